//! Makes of the list of protocols the three types that can be any of them: the settings, the packet and the router.

/// Each entry is a folder and the settings in it, with the protocol's message and the types of its settings if it has any.
/// Its agent is kept in a `Box`, or in `Place` if it is so small that it may set the size of every node's stack.
macro_rules! protocols {
    ($(#[doc = $help:literal] $folder:ident::$name:ident in $room:ident $(sends $message:ident)? $(with $($choice:ident)+)?,)*) => {
        /// What a scenario names.
        pub(crate) mod settings {
            pub use super::Routing;
            pub use super::custom::Custom;
            $(pub use super::$folder::{$name $($(, $choice)+)?};)*
        }

        /// What a packet holds.
        pub(crate) mod messages {
            $($(pub use super::$folder::$message;)?)*
        }

        crate::values::description::choice! {
            /// A routing protocol.
            pub enum Routing {
                /// Every packet is sent straight to its destination, in one hop.
                None;
                $(#[doc = $help] $name(settings::$name), label(settings::$name::NAME);)*
                /// A protocol of one's own.
                Custom(Custom);
            }
        }

        impl Routing {
            /// The protocol's name, as reports have it.
            pub fn name(&self) -> &str {
                match self {
                    Self::None => "none",
                    $(Self::$name(_) => settings::$name::NAME,)*
                    Self::Custom(custom) => custom.name(),
                }
            }

            /// Each that is built in, with its defaults.
            #[doc(hidden)]
            pub fn built_in() -> Vec<Self> {
                vec![$(Self::$name(Default::default()),)* Self::None]
            }

            #[doc(hidden)]
            pub fn needs(&self) -> Needs {
                match self {
                    Self::None => Needs { is_one_hop: true, ns2: interface::Ns2Style::Bare, ..Needs::default() },
                    $(Self::$name(settings) => settings.needs(),)*
                    Self::Custom(custom) => custom.needs(),
                }
            }

            /// The settings must have been checked.
            pub(crate) fn maker(&self) -> Maker<Router> {
                fn wrapped<A: 'static>(maker: Maker<A>, wrap: fn(A) -> Router) -> Maker<Router> {
                    Arc::new(move |node: NodeId, stream: Stream| wrap(maker(node, stream)))
                }
                match self {
                    Self::None => Arc::new(|_, _| Router::None(Direct)),
                    $(Self::$name(settings) => wrapped(settings.maker(), |agent| Router::$name(agent.into())),)*
                    Self::Custom(custom) => wrapped(custom.maker(), Router::Custom),
                }
            }
        }

        impl Default for Routing {
            fn default() -> Self {
                Self::built_in().swap_remove(0)
            }
        }

        /// An IP packet.
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum Packet {
            /// From an application.
            Data(Datagram),
            $($(#[doc = concat!("From `", stringify!($name), "`, or from an application by way of it.")] $name($folder::$message),)?)*
            /// From a protocol of one's own.
            #[serde(skip)]
            Custom(CustomPacket),
        }

        /// Does the same with the message of any protocol, or else with the bare datagram.
        macro_rules! with_message {
            ($packet:expr, |$bound:pat_param| $body:expr, |$datagram:pat_param| $otherwise:expr) => {
                match $packet {
                    Packet::Data($datagram) => $otherwise,
                    $($(Packet::$name($bound) => { const _: Option<$folder::$message> = None; $body })?)*
                    Packet::Custom($bound) => $body,
                }
            };
        }

        register::packed! { $($($name: $folder::$message,)?)* Custom: CustomPacket, }

        type Place<T> = T;

        /// One node's routing.
        #[derive(Clone, serde::Serialize, serde::Deserialize)]
        pub(crate) enum Router {
            None(Direct),
            $($name($room<<settings::$name as Design>::Agent>),)*
            #[serde(skip)]
            Custom(Box<dyn AnyAgent>),
        }

        impl Router {
            /// As [`Portable::take_settings`].
            pub(crate) fn take_settings(&mut self, fresh: Self) {
                match (self, fresh) {
                    $((Self::$name(agent), Self::$name(fresh)) => agent.take_settings(fresh),)*
                    _ => {}
                }
            }
        }

        macro_rules! with_agent {
            ($router:expr, |$agent:ident| $body:expr) => {
                match $router {
                    Router::None($agent) => $body,
                    $(Router::$name($agent) => $body,)*
                    Router::Custom($agent) => $body,
                }
            };
        }
    };
}

macro_rules! packed {
    ($($name:ident: $message:ty,)*) => {$(
        impl Packed for $message {
            #[inline]
            fn pack(self) -> Packet {
                Packet::$name(self)
            }

            #[inline]
            fn of(packet: &Packet) -> Option<&Self> {
                if let Packet::$name(message) = packet { Some(message) } else { None }
            }
        }
    )*};
}

pub(super) use {packed, protocols};
