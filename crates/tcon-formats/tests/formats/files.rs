use std::fs;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::path::Path;

use proptest::prelude::*;
use tcon_formats::{output, response, text};

use crate::{assert_refused, name, seeded, utf16};

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text(lines in prop::collection::vec("[a-z =#]{4,9}[éΩ]?", 1..6)) {
        for end in ["\n", "\r\n", "\r"] {
            let marked = format!("\u{feff}{}", lines.join(end));
            let [little, big] = [u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16(&marked, order));
            for bytes in [little, big, marked.into_bytes(), lines.join(end).into_bytes()] {
                prop_assert_eq!(text::decode(name(), &bytes).unwrap(), lines.join("\n"));
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_harmless_in_a_comment_and_named_elsewhere() {
    assert_eq!(text::decode(name(), b"a = 1 # 25 \xb0C\r\nb").unwrap(), "a = 1 # 25 \u{fffd}C\nb");
    for header in [&b"time (\xb5s)"[..], b"time_\xb5s"] {
        assert_refused(response::parse(name(), &[b"from,to,", header, b"\n0,255,9\n"].concat()), "as UTF-8");
    }
}

#[test]
fn no_backup_replaces_another() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("panel.toml");
    let kept = ["one", "two", "three", "one", "four"].map(|text| {
        let backup = output::write_keeping_old(&path, format!("[panel] # {text}").as_bytes()).unwrap();
        backup.map(|path| path.extension().unwrap().to_str().unwrap().to_owned()).unwrap_or_default()
    });
    assert_eq!(kept, ["", "bak", "bak2", "bak3", "bak"]);
    for (ending, text) in [("bak", "one"), ("bak2", "two"), ("bak3", "three")] {
        assert!(fs::read_to_string(path.with_extension(format!("toml.{ending}"))).unwrap().ends_with(text));
    }
}

#[test]
fn what_is_not_text_is_refused_by_name() {
    assert_refused(text::decode(name(), b"PK\x03\x04"), "workbook");
    assert_refused(text::decode(name(), b"\xff\xfea\0b"), "UTF-16");
    assert_refused(text::decode(name(), b"plain text\0"), "NUL");
    assert_refused(text::decode(name(), &utf16("a = 1", u16::to_le_bytes)), "no byte-order mark");
    assert_refused(text::read(Path::new("/dev/zero")), "limit of 8 MiB");
    assert_refused(text::read(Path::new("/")), "folder");
    assert_refused(text::read(Path::new("no/such/file")), "no such file");
}

#[test]
fn an_unfinished_writer_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/folder/out.v");
    output::write(&path, b"old").unwrap();
    let mut writer = output::Writer::create(&path).unwrap();
    writer.write_all(&[b'x'; 200_000]).unwrap();
    drop(writer);
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn links_and_permissions_survive_a_write() {
    let folder = tempfile::tempdir().unwrap();
    let [link, target, plain] = ["link", "target", "plain"].map(|name| folder.path().join(name));
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("target", &link).unwrap();
    fs::write(&plain, "").unwrap();
    output::write(&link, b"one").unwrap();
    assert_eq!(mode(&target), mode(&plain));
    fs::set_permissions(&target, fs::Permissions::from_mode(0o750)).unwrap();
    output::write(&link, b"two").unwrap();
    assert!(link.is_symlink());
    assert_eq!((fs::read(&target).unwrap(), mode(&target)), (b"two".to_vec(), 0o750));
    assert_refused(output::write(folder.path(), b""), "folder");
    assert_refused(output::write(&plain.join("below"), b""), "not a folder");
}

#[test]
fn devices_and_open_descriptors_are_written_through() {
    output::write(Path::new("/dev/null"), b"gone").unwrap();
    assert!(fs::metadata("/dev/null").unwrap().file_type().is_char_device());
    assert_refused(output::write(Path::new("/dev/full"), b"x"), "free some space");

    let mut redirected = tempfile::NamedTempFile::new().unwrap();
    redirected.write_all(b"one ").unwrap();
    output::write(Path::new(&format!("/dev/fd/{}", redirected.as_raw_fd())), b"two").unwrap();
    assert_eq!(fs::read(redirected.path()).unwrap(), b"one two");
}
