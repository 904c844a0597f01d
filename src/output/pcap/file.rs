//! The file around the frames: pcap, or pcapng where wires need a second kind of link.

use std::io::{self, Write};
use std::time::Duration;

use pcap_file::pcap::{PcapHeader, PcapTsResolution};
use pcap_file::{DataLink, Endianness};
use wireless::Time;

/// A pcapng file lists its interfaces in this order.
#[derive(Clone, Copy)]
pub(super) enum Interface {
    Air,
    Wires,
}

#[derive(Clone, Copy, Default)]
pub(super) struct File {
    pub(super) has_wires: bool,
}

impl File {
    pub(super) fn begin(self, mut out: &mut dyn Write) -> io::Result<()> {
        if !self.has_wires {
            let header = PcapHeader {
                datalink: DataLink::IEEE802_11_RADIOTAP,
                ts_resolution: PcapTsResolution::NanoSecond,
                endianness: Endianness::Little,
                ..PcapHeader::default()
            };
            return header.write_to(&mut out).map(drop).map_err(io::Error::other);
        }
        // A section of version 1.0 and unknown length.
        block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1, u32::MAX, u32::MAX], &[], out)?;
        // No limit on a frame's length, and the option of times in nanoseconds.
        [DataLink::IEEE802_11_RADIOTAP, DataLink::ETHERNET]
            .into_iter()
            .try_for_each(|link| block(1, &[link.into(), 0, 0x0001_0009, 9, 0], &[], out))
    }

    pub(super) fn record(self, interface: Interface, time: Time, bytes: &[u8], out: &mut dyn Write) -> io::Result<()> {
        let (nanos, length) = (time.as_nanos(), bytes.len() as u32);
        if self.has_wires {
            return block(6, &[interface as u32, (nanos >> 32) as u32, nanos as u32, length, length], bytes, out);
        }
        let time = Duration::from_nanos(nanos);
        out.write_all(
            [time.as_secs() as u32, time.subsec_nanos(), length, length].map(u32::to_le_bytes).as_flattened(),
        )?;
        out.write_all(bytes)
    }
}

fn block(kind: u32, fields: &[u32], bytes: &[u8], out: &mut dyn Write) -> io::Result<()> {
    let length = 4 * (3 + fields.len() + bytes.len().div_ceil(4)) as u32;
    [kind, length].iter().chain(fields).try_for_each(|word| out.write_all(&word.to_le_bytes()))?;
    out.write_all(bytes)?;
    out.write_all(&[0; 3][..bytes.len().next_multiple_of(4) - bytes.len()])?;
    out.write_all(&length.to_le_bytes())
}
