//! The command, the C library and the Python package, each built from a package and from a git URL, and each doing its
//! main job once the source is gone. A git URL gives the last commit, and a package the working tree.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::bindings::{checkout, examples, run_python};
use crate::runner::{Sandbox, assert_has, expect};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Every build is unoptimised and goes to this one folder, so that other people's crates compile once.
fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("installed")
}

/// The builds leave files of the same names there, so the tests take turns.
fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs lines of shell, and gives what they print.
#[track_caller]
fn shell(sandbox: &Sandbox, script: &str) -> String {
    let root = checkout("").canonicalize().unwrap();
    let mut command = Command::new("bash");
    command.args(["-ec", script]).current_dir(sandbox.path("")).env("TCON_CACHE", sandbox.path("cache"));
    command.env("CHECKOUT", &root).env("URL", format!("file://{}", root.display()));
    command.env("VERSION", VERSION).env("CARGO_TARGET_DIR", target()).env("CARGO_INCREMENTAL", "0");
    // The last of these flags wins, so this overrides every profile, and the commands can stay as users type them.
    expect(0, command.env("RUSTFLAGS", "-Copt-level=0 -Cdebuginfo=0")).stdout
}

/// Unpacks what `cargo package` makes into `source`, where the crates find each other as they would in a registry.
fn unpack_crates(sandbox: &Sandbox) {
    shell(
        sandbox,
        r#"(cd "$CHECKOUT" && CARGO_TARGET_DIR=$OLDPWD/source cargo package --workspace --no-verify --allow-dirty)
        mkdir .cargo
        echo '[patch.crates-io]' > .cargo/config.toml
        for archive in source/package/*.crate; do
            name=$(basename "$archive" "-$VERSION.crate")
            tar -xmf "$archive" -C source
            grep -q patents "source/$name-$VERSION/LICENSE"
            echo "$name.path = 'source/$name-$VERSION'" >> .cargo/config.toml
        done"#,
    );
}

fn the_command_works(sandbox: &Sandbox) {
    let picture = image::RgbImage::from_fn(96, 64, |x, y| image::Rgb([x as u8, y as u8, (x ^ y) as u8]));
    picture.save(sandbox.path("photo.png")).unwrap();
    sandbox.write(
        "panel.toml",
        "panel = { width = 96, height = 64 }\ntiming.clock_khz = 9000\nregisters.axi_lite = false",
    );
    let said = shell(
        sandbox,
        r#"rm -rf source
        PATH=$PWD/installed/bin:$PATH
        tcon --version
        tcon init --preset 480x272 -o preset.toml
        tcon generate preset.toml -o rtl
        tcon build preset.toml --board ulx3s-25f --sources-only -o board
        tcon cosim panel.toml photo.png --frames 2 --vcd out.vcd -o frames
        tcon capture panel.toml out.vcd"#,
    );
    assert_has(&said, &[&format!("tcon {VERSION}\n"), "PASS: 2 frames"]);
    assert_eq!(image::open(sandbox.path("frames/frame-0001.png")).unwrap().to_rgb8(), picture);
    assert_has(&sandbox.read("board/pins.lpf"), &["oscillator"]);
}

/// `build` leaves the crate's folder in `$CRATE`.
fn the_library_works(sandbox: &Sandbox, build: &str) {
    let script = format!(
        r#"rm -f "$CARGO_TARGET_DIR"/release/libtcon_capi.*
        {build}
        mkdir lib
        cp "$CRATE"/include/* "$CARGO_TARGET_DIR"/release/libtcon_capi.so lib
        rm -rf source
        cc frames.c -Ilib -Llib -ltcon_capi -Wl,-rpath,"$PWD/lib" -o frames
        ./frames"#
    );
    assert_eq!(
        shell(sandbox, &script),
        "frc_bypass = 0: mean code 32.125\nfrc_bypass = 1: mean code 32.000\n2 frames\n"
    );
}

/// `install` puts the package in `env`.
fn the_python_package_works(install: &str) -> Sandbox {
    let sandbox = examples();
    shell(&sandbox, &format!("python3 -m venv env\n{install}"));
    let show = "import importlib.metadata as m, os, tcon; print(m.version('tcon'), tcon.__file__, os.listdir(tcon.__path__[0]))";
    let said = shell(&sandbox, &format!("env/bin/python -c \"{show}\"; env/bin/python frames.py"));
    assert_has(
        &said,
        &[VERSION, "site-packages", "py.typed", "with FRC: mean code 32.125\nwithout: mean code 32.0\n"],
    );
    sandbox
}

#[test]
#[ignore = "signoff: builds tcon again"]
fn the_command_from_a_package() {
    let (_turn, sandbox) = (turn(), Sandbox::new());
    unpack_crates(&sandbox);
    shell(&sandbox, r#"cargo install --locked --path "source/tcon-$VERSION" --root installed"#);
    the_command_works(&sandbox);
}

#[test]
#[ignore = "signoff: builds tcon again"]
fn the_command_from_a_git_url() {
    let (_turn, sandbox) = (turn(), Sandbox::new());
    shell(&sandbox, r#"cargo install --locked --git "$URL" tcon --root installed"#);
    the_command_works(&sandbox);
}

#[test]
#[ignore = "signoff: builds the C library again"]
fn the_c_library_from_a_package() {
    let (_turn, sandbox) = (turn(), examples());
    unpack_crates(&sandbox);
    the_library_works(&sandbox, r#"CRATE=source/tcon-capi-$VERSION; (cd "$CRATE" && cargo build --release)"#);
}

#[test]
#[ignore = "signoff: builds the C library again"]
fn the_c_library_from_a_git_url() {
    let _turn = turn();
    let build = r#"git clone --quiet --depth 1 "$URL" source; CRATE=source/crates/tcon-capi
        (cd source && cargo build --release -p tcon-capi)"#;
    the_library_works(&examples(), build);
}

#[test]
#[ignore = "signoff: builds the C library again"]
fn python_from_a_source_package_and_its_wheel() {
    let _turn = turn();
    let sandbox = the_python_package_works(
        r#"env/bin/pip install --quiet build
        env/bin/python -m build --outdir dist "$CHECKOUT/crates/tcon-python"
        env/bin/pip install --quiet "$(echo dist/tcon-"$VERSION"-*.whl)[cocotb]" pytest"#,
    );
    run_python(&sandbox.path("env/bin/python").to_string_lossy());
}

#[test]
#[ignore = "signoff: builds the C library again"]
fn python_from_a_git_url() {
    let _turn = turn();
    the_python_package_works(r#"env/bin/pip install --quiet "git+$URL#subdirectory=crates/tcon-python""#);
}
