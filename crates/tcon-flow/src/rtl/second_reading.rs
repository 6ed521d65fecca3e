//! Holding a snapshot to what Verilator itself makes of the user's file lists.
//!
//! Both are preprocessed, and each module that they share must come out the same. That finds any file, header or
//! macro on which tcon's rules and the simulator's disagree.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};

use super::{Rtl, Sources, has_ending, scan};
use crate::tool;

/// Does nothing where there is no Verilator, or it cannot read the lists, as with another simulator's options.
pub(super) fn check(rtl: &Rtl, list: Option<&PathBuf>, given: &Sources) -> Result<()> {
    let Some(named) = list.or(given.files.iter().find(|file| has_ending(file, &["f"]))) else {
        return Ok(());
    };
    let Ok(verilator) = tool::find("verilator", "verilator") else { return Ok(()) };
    let folder = crate::scratch()?;
    let preprocess = |place: &Path, arguments: Vec<OsString>| {
        let mut command = Command::new(&verilator);
        command.args(arguments).args(["-E", "-P", "-Wno-fatal", "--Mdir"]).arg(folder.path());
        tool::run(command.current_dir(place)).ok()
    };
    let include = |folder: &PathBuf| OsString::from_iter(["-I".as_ref(), folder.as_os_str()]);

    let mut arguments =
        Vec::from_iter([".".into(), "rtl".into()].iter().chain(&rtl.include_folders).map(include));
    arguments.extend(rtl.write_for_simulation(folder.path())?.into_iter().map(OsString::from));
    // The build says what is wrong with a snapshot that cannot be preprocessed.
    let Some(ours) = preprocess(folder.path(), arguments) else { return Ok(()) };
    let ours = scan::units(&ours);

    for (option, base) in [("-f", "the current folder"), ("-F", "the list's folder")] {
        let mut arguments = Vec::from_iter(given.include_folders.iter().map(include));
        for file in list.into_iter().chain(&given.files) {
            arguments.extend((Some(file) == list || has_ending(file, &["f"])).then(|| option.into()));
            arguments.push(file.into());
        }
        let valued = |define: &String| format!("-D{define}{}", if define.contains('=') { "" } else { "=1" });
        arguments.extend(given.defines.iter().map(|define| valued(define).into()));
        let Some(theirs) = preprocess(Path::new("."), arguments) else { continue };
        let mut theirs = scan::units(&theirs).into_iter();
        if let Some((name, _)) = theirs.find(|(name, text)| ours.get(name).is_some_and(|own| own != text)) {
            bail!(
                "{0}: `verilator {option} {0}`, which counts paths from {base}, would build another {name} than \
                 tcon would test\n  \
                 fix: remove any second copy of its file or of a header, and name in the list every file and \
                 macro that it needs",
                named.display()
            );
        }
    }
    Ok(())
}
