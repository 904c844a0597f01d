// Runs one movement file and one flow list on ns-3.37, set up like ns-2's default radio, or else 802.11p beacons.
// Called by simulators.py.
#include <ns3/aodv-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/olsr-module.h>
#include <ns3/propagation-module.h>
#include <ns3/traffic-control-module.h>
#include <ns3/wifi-module.h>

#include <fstream>
#include <iostream>
#include <unordered_map>

using namespace ns3;

struct Flow { unsigned from, to, bytes, jitter, left; double start, interval; Ptr<Socket> socket; };
static std::unordered_map<uint64_t, double> inFlight;
static uint64_t sent, delivered, deliveredBytes, frames, routingPackets;
static double delaySum;
static Ptr<UniformRandomVariable> uniform;

static void Send(Flow* flow) {
    if (flow->left-- == 0) return;
    auto packet = Create<Packet>(flow->bytes);
    inFlight[packet->GetUid()] = Simulator::Now().GetSeconds();
    sent++;
    flow->socket->Send(packet);
    double gap = flow->interval * (flow->jitter ? uniform->GetValue(0.5, 1.5) : 1.0);
    Simulator::Schedule(Seconds(gap), Send, flow);
}

static void Receive(Ptr<Socket> socket) {
    while (auto packet = socket->Recv()) {
        auto entry = inFlight.find(packet->GetUid());
        if (entry == inFlight.end()) continue;
        delivered++;
        deliveredBytes += packet->GetSize();
        delaySum += Simulator::Now().GetSeconds() - entry->second;
        inFlight.erase(entry);
    }
}

static void CountFrame(Ptr<const Packet>, double) { frames++; }

static void CountOlsr(const olsr::PacketHeader&, const olsr::MessageList&) { routingPackets++; }

int main(int, char** argv) {
    unsigned count = std::stoul(argv[1]);
    double duration = std::stod(argv[2]), senseDbm = std::stod(argv[7]);
    std::string routing = argv[3];
    bool rts = std::stoi(argv[6]), beacons = std::stoi(argv[9]);
    RngSeedManager::SetRun(std::stoul(argv[8]));
    uniform = CreateObject<UniformRandomVariable>();
    Config::SetDefault("ns3::WifiMacQueue::MaxSize", StringValue("50p"));
    if (routing == "none") Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Seconds(1000)));

    NodeContainer nodes(count);
    Ns2MobilityHelper(argv[4]).Install();

    YansWifiChannelHelper channel;
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    channel.AddPropagationLoss("ns3::TwoRayGroundPropagationLossModel",
                               "Frequency", DoubleValue(beacons ? 5.9e9 : 914e6), "HeightAboveZ", DoubleValue(1.5));
    if (beacons) channel.AddPropagationLoss("ns3::NakagamiPropagationLossModel", "m0", DoubleValue(3), "m1", DoubleValue(3), "m2", DoubleValue(3));
    YansWifiPhyHelper phy;
    phy.SetChannel(channel.Create());
    for (auto key : {"TxPowerStart", "TxPowerEnd"}) phy.Set(key, DoubleValue(24.5));
    // ns-3 scales these thresholds from 20 MHz to the 22 MHz of DSSS.
    for (auto key : {"RxSensitivity", "CcaSensitivity", "CcaEdThreshold"}) phy.Set(key, DoubleValue(senseDbm - 0.414));
    phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi", DoubleValue(-64.375));
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211b);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", StringValue("DsssRate2Mbps"),
                                 "ControlMode", StringValue("DsssRate1Mbps"), "NonUnicastMode", StringValue("DsssRate1Mbps"),
                                 "RtsCtsThreshold", UintegerValue(rts ? 0 : 3000));
    if (beacons) {
        for (auto key : {"TxPowerStart", "TxPowerEnd"}) phy.Set(key, DoubleValue(20));
        phy.Set("RxSensitivity", DoubleValue(-91));  // It too is scaled, to -94 dBm at 10 MHz.
        for (auto key : {"CcaSensitivity", "CcaEdThreshold"}) phy.Set(key, DoubleValue(-85));
        phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi", DoubleValue(-82));
        wifi.SetStandard(WIFI_STANDARD_80211p);
        StringValue rate("OfdmRate6MbpsBW10MHz");
        wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", rate, "ControlMode", rate, "NonUnicastMode", rate);
    }
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    auto devices = wifi.Install(phy, mac, nodes);
    for (unsigned i = 0; i < count; i++)
        DynamicCast<WifiNetDevice>(devices.Get(i))->GetPhy()->TraceConnectWithoutContext("PhyTxBegin", MakeCallback(CountFrame));

    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    if (routing == "aodv") internet.SetRoutingHelper(AodvHelper());
    if (routing == "olsr") internet.SetRoutingHelper(OlsrHelper());
    internet.Install(nodes);
    auto addresses = Ipv4AddressHelper("10.0.0.0", "255.0.0.0").Assign(devices);
    TrafficControlHelper().Uninstall(devices);
    // AODV learns of broken links only for neighbours that it found through ARP.
    if (routing != "aodv") NeighborCacheHelper().PopulateNeighborCache(addresses);

    for (unsigned i = 0; i < count; i++) {
        if (auto agent = nodes.Get(i)->GetObject<olsr::RoutingProtocol>()) agent->TraceConnectWithoutContext("Tx", MakeCallback(CountOlsr));
        auto sink = Socket::CreateSocket(nodes.Get(i), UdpSocketFactory::GetTypeId());
        sink->Bind(InetSocketAddress(Ipv4Address::GetAny(), 9));
        sink->SetRecvCallback(MakeCallback(Receive));
    }
    std::ifstream list(argv[5]);
    for (Flow f; list >> f.from >> f.to >> f.bytes >> f.jitter >> f.left >> f.start >> f.interval;) {
        f.socket = Socket::CreateSocket(nodes.Get(f.from), UdpSocketFactory::GetTypeId());
        f.socket->Connect(InetSocketAddress(addresses.GetAddress(f.to), 9));
        Simulator::ScheduleWithContext(f.from, Seconds(f.start), Send, new Flow(f));
    }
    for (unsigned i = 0; beacons && i < count; i++) {
        auto socket = Socket::CreateSocket(nodes.Get(i), UdpSocketFactory::GetTypeId());
        socket->SetAllowBroadcast(true);
        socket->Connect(InetSocketAddress(Ipv4Address::GetBroadcast(), 9));
        Simulator::ScheduleWithContext(i, Seconds(uniform->GetValue(0, 0.1)), Send, new Flow{i, 0, 300, 0, ~0u, 0, 0.1, socket});
    }
    Simulator::Stop(Seconds(duration));
    Simulator::Run();
    std::cout << sent << ' ' << delivered << ' ' << deliveredBytes << ' ' << delaySum << ' ' << frames << ' ' << routingPackets << std::endl;
    std::_Exit(0);
}
