//! Generated Verilog inside a module of the test's own, which stands for an edit at its pins.

use crate::runner::Sandbox;

/// Generates `folder` and adds the module `edited`, with the ports of the vectors and `more_ports`. The core's output
/// `x` is the wire `core_x` there, and goes straight out unless `body` has `assign x`.
pub fn generate_wrapped(sandbox: &Sandbox, folder: &str, more_ports: &str, body: &str) {
    sandbox.ok(&format!("generate panel.toml -o {folder}"));
    let manifest = tcon_sim::vectors::Manifest::read(&sandbox.path("vectors")).unwrap();
    let (mut ports, mut text, mut connections) = (Vec::new(), String::new(), Vec::new());
    for column in manifest.clocks.iter().chain(&manifest.inputs).chain(&manifest.outputs) {
        let (name, width) = column.split_once(':').unwrap_or((column, "1"));
        let is_output = manifest.outputs.contains(column);
        ports.push(format!("{} [{width}-1:0] {name}", if is_output { "output" } else { "input" }));
        connections.push(format!(".{name}({}{name})", if is_output { "core_" } else { "" }));
        if is_output {
            text += &format!("wire [{width}-1:0] core_{name};\n");
            text.extend(
                (!body.contains(&format!("assign {name} ")))
                    .then(|| format!("assign {name} = core_{name};\n")),
            );
        }
    }
    let (ports, connections) = (ports.join(", "), connections.join(", "));
    let module = format!(
        "module edited ({ports}{more_ports});\n{text}demo_top core ({connections});\n{body}\nendmodule\n"
    );
    sandbox.write(&format!("{folder}/edited.v"), module);
}
