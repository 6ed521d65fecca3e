//! `registers.fixed`: the stages whose settings are constants, which synthesis then folds into their logic.

use crate::Result;
use crate::design::Shared;
use crate::plan::Plan;
use crate::registers::RegisterMap;
use crate::section::{Section, list, suggest, text};

const KEY: &str = "fixed";

pub(crate) struct Fixed<'a> {
    section: Section<'a>,
    stages: Vec<String>,
}

impl<'a> Fixed<'a> {
    pub fn read(shared: &Shared<'a>) -> Result<Self> {
        let section = shared.registers.clone();
        if !section.has(KEY) {
            return Ok(Self { section, stages: Vec::new() });
        }
        let stages: Vec<String> =
            section.read(KEY, "a list of stages, such as [\"matrix\"]", None, |node| {
                list(node, |item| Some(text(item)?.trim().to_lowercase()))
            })?;
        let known = crate::tft::sections();
        let is_built = |stage: &str| {
            let brought_by = match stage {
                "drivers" => "ladder",
                "backlight" => "srgb",
                own => own,
            };
            shared.root.has(stage) || shared.root.has(brought_by) || stage == "gamma"
        };
        for stage in &stages {
            if !known.contains(&stage.as_str()) {
                return Err(section.error(
                    KEY,
                    format!("{stage:?} is no stage that can be fixed"),
                    suggest(stage, &known),
                ));
            } else if !is_built(stage) {
                let fix = format!("add [{stage}], or take it off the list");
                return Err(section.error(KEY, format!("the core has no {stage}"), fix));
            }
        }
        Ok(Self { section, stages })
    }

    /// To be called once a stage has added its registers to those of `before`.
    pub fn apply(&self, stage: &str, before: &RegisterMap, plan: &mut Plan) -> Result<()> {
        if !self.stages.iter().any(|fixed| fixed == stage) {
            return Ok(());
        }
        if plan.registers.windows.len() > before.windows.len() {
            let key = if stage == "gamma" { "build = \"rom\"" } else { "loadable = false" };
            let fix = format!("set `{key}` in [{stage}], or take it off the list");
            return Err(self.section.error(KEY, format!("the tables of {stage} are loadable"), fix));
        }
        plan.registers.fix_all_but(before);
        Ok(())
    }
}
