//! What the window draws under the nodes.

use crate::values::description::settings;

settings! {
    /// What the window draws under the nodes. It changes no result, and a run with no window does not read its files.
    pub struct Background {
        /// A floor plan or a map, as a PNG or a JPEG with north up. Its path is from the scenario's folder.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub image: Option<String> = None;
        /// What the image spans from west to east. By default, the area's width.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub width: Option<f64> = None, length();
        /// Where the image's south-west corner lies.
        pub corner: (f64, f64) = (0.0, 0.0), place();
        /// A network file of SUMO's.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub roads: Option<String> = None;
    }
}
