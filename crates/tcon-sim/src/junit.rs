//! A regression's results as JUnit XML.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use crate::regress::{Case, Verdict};

pub fn xml(cases: &[Case]) -> io::Result<Vec<u8>> {
    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    group(&mut writer, "testsuites", "tcon regress", cases, |writer| {
        for suite in cases.chunk_by(|a, b| a.suite == b.suite) {
            group(writer, "testsuite", &suite[0].suite, suite, |writer| {
                if let Some(tested) = suite.iter().find_map(|case| case.tested.as_deref()) {
                    let tested = legal(tested);
                    let attributes = [("name", "tested"), ("value", &*tested)];
                    writer.create_element("properties").write_inner_content(|writer| {
                        writer.create_element("property").with_attributes(attributes).write_empty().map(drop)
                    })?;
                }
                suite.iter().try_for_each(|case| write_case(writer, case))
            })?;
        }
        Ok(())
    })?;
    Ok([writer.into_inner(), b"\n".into()].concat())
}

fn group(
    writer: &mut Writer<Vec<u8>>,
    element: &str,
    name: &str,
    cases: &[Case],
    content: impl FnOnce(&mut Writer<Vec<u8>>) -> io::Result<()>,
) -> io::Result<()> {
    let count =
        |wanted: fn(&Verdict) -> bool| cases.iter().filter(|case| wanted(&case.verdict)).count().to_string();
    let attributes = [
        ("name", legal(name)),
        ("tests", cases.len().to_string()),
        ("failures", count(|verdict| matches!(verdict, Verdict::Failed(_)))),
        ("errors", count(|verdict| matches!(verdict, Verdict::Broken(_)))),
        ("skipped", count(|verdict| matches!(verdict, Verdict::Unchecked(_)))),
        ("time", format!("{:.3}", cases.iter().fold(0.0, |sum, case| sum + case.time.as_secs_f64()))),
    ];
    let attributes = attributes.iter().map(|(key, value)| (*key, value.as_str()));
    writer.create_element(element).with_attributes(attributes).write_inner_content(content).map(drop)
}

fn write_case(writer: &mut Writer<Vec<u8>>, case: &Case) -> io::Result<()> {
    let (suite, set, time) =
        (legal(&case.suite), legal(&case.set), format!("{:.3}", case.time.as_secs_f64()));
    let element = writer.create_element("testcase");
    let element = element.with_attributes([("classname", &*suite), ("name", &*set), ("time", &*time)]);
    let (kind, message) = match &case.verdict {
        Verdict::Passed => return element.write_empty().map(drop),
        Verdict::Failed(message) => ("failure", legal(message)),
        Verdict::Broken(message) => ("error", legal(message)),
        Verdict::Unchecked(reason) => ("skipped", legal(reason)),
    };
    let summary = ("message", message.lines().next().unwrap_or_default());
    let detail = |writer: &mut Writer<Vec<u8>>| {
        writer
            .create_element(kind)
            .with_attribute(summary)
            .write_text_content(BytesText::new(&message))
            .map(drop)
    };
    element.write_inner_content(detail).map(drop)
}

/// XML has no way to write most control characters, even escaped.
fn legal(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
