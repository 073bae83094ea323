//! Generates `bluewire.h`, one section for each module, and checks the copy that is checked in.

use std::{env, fs};

use cbindgen::{Builder, Config, DocumentationStyle, ExportConfig, Language, Style};

const HEADER: &str = "include/bluewire.h";
const SECTIONS: [&str; 14] = [
    "error",
    "config",
    "screen",
    "event",
    "controller",
    "channel",
    "host_config",
    "host_event",
    "host",
    "display",
    "printer",
    "sdlc",
    "bsc",
    "sna",
];

fn generate(path: &str, source: &str) -> String {
    // Other sections use these structs, even if no function of this one does.
    let structs = source.lines().filter_map(|line| line.strip_prefix("pub struct "));
    let include = structs.map(|name| name.trim_end_matches(" {").into()).collect();
    let config = Config {
        language: Language::C,
        style: Style::Type,
        documentation_style: DocumentationStyle::C99,
        no_includes: true,
        usize_is_size_t: true,
        tab_width: 4,
        export: ExportConfig { include, ..ExportConfig::default() },
        ..Config::default()
    };
    let mut items = Vec::new();
    Builder::new().with_config(config).with_src(path).generate().unwrap().write(&mut items);
    String::from_utf8(items).unwrap()
}

fn section(module: &str) -> String {
    let path = format!("src/{module}.rs");
    let source = fs::read_to_string(&path).unwrap();
    let mut text = format!("\n// {}\n", "=".repeat(97));
    for line in source.lines().map_while(|line| line.strip_prefix("//!")) {
        text += &format!("//{line}\n");
    }
    let mut family = None;
    for item in generate(&path, &source).trim().split("\n\n") {
        let Some((comment, define)) = item.split_once("#define ") else {
            text += &format!("\n{item}\n");
            continue;
        };
        // cbindgen turns hex into decimal and parts every constant from the next.
        let name = define.split(' ').next().unwrap();
        let line = source.lines().find(|line| line.starts_with(&format!("pub const {name}:")));
        let value = line.unwrap().split([' ', ';']).nth(5).unwrap().replace('_', "");
        let value = if value.starts_with('-') { format!("({value})") } else { value };
        let own = name.replacen("BW_HOST_", "BW_", 1).split('_').nth(1).map(String::from);
        let gap = if own == family { "" } else { "\n" };
        text += &format!("{gap}{comment}#define {name} {value}\n");
        family = own;
    }
    text
}

#[test]
fn the_header_is_current() {
    let header = include_str!("../include/bluewire.h.in")
        .replace("@VERSION@", env!("CARGO_PKG_VERSION"))
        .replace("@SECTIONS@", &SECTIONS.map(section).concat());
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write(HEADER, &header).unwrap();
    }
    let current = fs::read_to_string(HEADER).unwrap() == header;
    assert!(current, "{HEADER} is stale: run this test again with UPDATE_HEADER=1");
}
