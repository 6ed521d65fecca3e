//! Links between the pages, from the pages into the project, and from the code to the pages.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::page::Page;
use crate::{files, root};

pub fn dead_links() -> Vec<String> {
    let mut paths = files(&root().join("docs"), "md");
    paths.extend(["README.md", "CHANGELOG.md"].map(|name| root().join(name)));
    let pages: BTreeMap<&PathBuf, Page> = paths.iter().map(|path| (path, Page::load(path))).collect();
    let mut faults = Vec::new();
    for (&path, page) in &pages {
        for (line, link) in page.links.iter().filter(|(_, link)| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_anchor = |page: &Page| page.anchors.iter().any(|own| own == anchor);
            let fault = match target.canonicalize() {
                Err(_) => "no such file",
                Ok(target) if anchor.is_empty() || pages.get(&target).is_some_and(has_anchor) => continue,
                Ok(_) => "no such heading",
            };
            faults.push(format!("{}:{line}: {link}: {fault}", page.name));
        }
    }
    faults
}

/// Comments and error messages name pages by their paths.
pub fn dead_mentions() -> Vec<String> {
    let mut faults = Vec::new();
    for path in files(&root().join("crates"), "rs") {
        let source = std::fs::read_to_string(&path).unwrap();
        let words = source.split(|c: char| !c.is_alphanumeric() && !"/-_.".contains(c));
        for word in words.map(|word| word.trim_end_matches('.')) {
            if word.starts_with("docs/") && word.ends_with(".md") && !root().join(word).exists() {
                faults.push(format!("{}: {word}: no such page", path.display()));
            }
        }
    }
    faults
}

/// mdBook leaves out any page that the summary does not list.
pub fn unlisted_pages() -> Vec<String> {
    let docs = root().join("docs");
    let summary = docs.join("SUMMARY.md");
    let listed: Vec<PathBuf> = Page::load(&summary).links.iter().map(|(_, link)| docs.join(link)).collect();
    // mdBook refuses a page that is listed twice.
    let is_listed_once = |path: &PathBuf| listed.iter().filter(|own| *own == path).count() == 1;
    let wrong = files(&docs, "md").into_iter().filter(|path| *path != summary && !is_listed_once(path));
    wrong
        .map(|path| format!("{}: it must have exactly one line in docs/SUMMARY.md", path.display()))
        .collect()
}
