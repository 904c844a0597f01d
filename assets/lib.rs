//! The files that the airhop window embeds. They serve that program alone, and may change in any version.

/// In the order in which they are tried for a letter.
pub static FONTS: &[&[u8]] = &[
    include_bytes!("fonts/NotoSans-Regular.ttf"),
    include_bytes!("fonts/NotoSansArabic-Regular.ttf"),
    include_bytes!("fonts/NotoSansArmenian-Regular.ttf"),
    include_bytes!("fonts/NotoSansBengali-Regular.ttf"),
    include_bytes!("fonts/NotoSansDevanagari-Regular.ttf"),
    include_bytes!("fonts/NotoSansEthiopic-Regular.ttf"),
    include_bytes!("fonts/NotoSansGeorgian-Regular.ttf"),
    include_bytes!("fonts/NotoSansGujarati-Regular.ttf"),
    include_bytes!("fonts/NotoSansGurmukhi-Regular.ttf"),
    include_bytes!("fonts/NotoSansHebrew-Regular.ttf"),
    include_bytes!("fonts/NotoSansKannada-Regular.ttf"),
    include_bytes!("fonts/NotoSansKhmer-Regular.ttf"),
    include_bytes!("fonts/NotoSansLao-Regular.ttf"),
    include_bytes!("fonts/NotoSansMalayalam-Regular.ttf"),
    include_bytes!("fonts/NotoSansMyanmar-Regular.ttf"),
    include_bytes!("fonts/NotoSansSinhala-Regular.ttf"),
    include_bytes!("fonts/NotoSansTamil-Regular.ttf"),
    include_bytes!("fonts/NotoSansTelugu-Regular.ttf"),
    include_bytes!("fonts/NotoSansThai-Regular.ttf"),
    include_bytes!("fonts/wqy-microhei.ttc"),
];

/// A PNG.
pub static ICON: &[u8] = include_bytes!("icons/airhop.png");

/// WGSL.
pub static MAP_SHADER: &str = include_str!("shaders/map.wgsl");

/// JSON.
pub static DARK_THEME: &str = include_str!("themes/dark.json");

/// JSON.
pub static LIGHT_THEME: &str = include_str!("themes/light.json");
