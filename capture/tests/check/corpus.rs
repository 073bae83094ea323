//! Other people's equipment, and why each finding in its traffic is right.

use std::path::PathBuf;

use bluewire_capture::{Capture, Options};

/// The file, the frame and the rule.
const EXPLAINED: &[(&str, u64, &str)] = &[
    // This test screen of x3270's sends every code behind Graphic Escape. The 3270 Data Stream
    // Programmer's Reference allows only 40 to FE there (chapter 4), and the screen has FF.
    ("apl.trc", 5, "3270-order"),
];

#[test]
#[ignore = "needs the corpus"]
fn each_finding_in_the_corpus_is_explained() {
    let corpus =
        PathBuf::from(std::env::var_os("BLUEWIRE_CORPUS").expect("BLUEWIRE_CORPUS is set"));
    let (mut found, mut files) = (Vec::new(), 0);
    for folder in ["sdlc", "bsc", "tn3270", "tn3270e", "dbcs"] {
        for entry in std::fs::read_dir(corpus.join(folder)).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_name().unwrap().to_str().unwrap().to_owned();
            if ![".pcap", ".pcapng", ".hex", ".trc"].iter().any(|end| name.ends_with(end)) {
                continue;
            }
            files += 1;
            for finding in Capture::open(&path, Options::default()).unwrap().findings() {
                let finding = finding.unwrap();
                found.push((name.clone(), finding.frame(), finding.rule().id()));
            }
        }
    }
    assert!(files >= 20);
    let found: Vec<_> =
        found.iter().map(|(name, frame, rule)| (&name[..], *frame, *rule)).collect();
    assert_eq!(found, EXPLAINED);
}
