# Each target first installs the tools it lacks, and says so: Debian packages, and Python packages into VENV.
VENV ?= .venv
# The picture of `make demo`: PNG, JPEG, BMP, PPM, Y4M or a built-in pattern.
PICTURE ?= pattern:gradient
# The dev profile optimises the models, and shares its build with the tests.
PROFILE ?= dev

override VENV := $(abspath $(VENV))
export VENV PROFILE
export PATH := $(PATH):$(VENV)/bin

TCON = cargo run --quiet --locked --profile $(PROFILE) --bin tcon --
BUILD = cargo build --locked --profile $(PROFILE) --bin tcon
INSTALL = @bash .ci/install
PRESETS = crates/tcon-spec/presets
QUICK_TESTS = panel_file timing robustness formats colour_model overdrive_model stn_model fits stn_codes
SOURCES = git ls-files --cached --others --exclude-standard

.PHONY: help tcon demo quick stage test format lint timing bench signoff bitstream generated clean

help: ## List the targets
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile | expand -t 12

tcon:
	$(INSTALL)
	$(BUILD)

demo: ## Generate a 1080p controller and check its Verilog against the model; PICTURE=photo.png
	$(INSTALL)
	@# The compiler works while Verilator is fetched.
	@$(BUILD) & bash .ci/install cosim; installed=$$?; wait $$! && exit $$installed
	rm -f build/demo/panel.toml
	$(TCON) init --preset 1920x1080 -o build/demo/panel.toml
	$(TCON) generate build/demo/panel.toml -o build/demo/rtl
	$(TCON) cosim build/demo/panel.toml "$$PICTURE" --frames 4 -o build/demo/frames --vcd build/demo/out.vcd
demo: export PICTURE := $(value PICTURE)

quick: ## Run the tests that need no simulator
	$(INSTALL) test
	cargo test --locked --workspace --no-fail-fast --lib $(QUICK_TESTS:%=--test %)

stage: ## Test one stage: STAGE=frc runs its test plan on the Verilog, and the tests with that in their names
	$(if $(STAGE),,$(error Name the stage, as in `make stage STAGE=frc`))
	$(INSTALL) cosim test fpga
	cargo run --quiet --locked --profile test --example stage -- $(STAGE)
	cargo test --locked --workspace --no-fail-fast --tests $(STAGE)

test: ## Run the tests; with TCON_CORPUS=DIR, also those on real files
	$(INSTALL) cosim test fpga
	cargo test --locked --workspace --no-fail-fast
	$(if $(TCON_CORPUS),cargo test --locked --workspace --no-fail-fast --tests corpus -- --ignored)

format: ## Format the Rust
	$(SOURCES) '*.rs' | xargs rustfmt --edition 2024

lint: ## Check the format of, and lint, the Rust, shell and Python
	$(INSTALL) test lint
	cargo fmt --all --check
	@# cargo fmt does not find the stages' modules, which a macro declares.
	$(SOURCES) 'crates/*/src/*.rs' | xargs rustfmt --edition 2024 --check
	cargo fmt --manifest-path fuzz/Cargo.toml --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo clippy --manifest-path fuzz/Cargo.toml --target-dir target --all-targets -- -D warnings
	{ $(SOURCES) '*.sh'; grep -ls '^#!.*sh$$' .ci/*; } | xargs shellcheck
	ruff check --no-cache .
	$(SOURCES) '*.py' ':!sim/cocotb' ':!*/tests/*' | xargs -r mypy --strict --cache-dir build/mypy

timing: tcon ## Place and route the 1080p preset on an ECP5 with one seed; fails under 148.5 MHz
	$(INSTALL) fpga
	$(TCON) synth $(PRESETS)/1920x1080.toml --target ecp5 --seeds 1

bench signoff: PROFILE = release

bench: ## Measure the model against ffmpeg, and co-simulation against a bare loop
	$(INSTALL) cosim bench
	cargo bench --locked --workspace --bench '*'

signoff: tcon ## Run every check, the long ones too, and print one table; CHECKS="mutation coverage" picks some
	$(INSTALL) cosim test fpga signoff
	cargo test --locked --workspace --no-run
	@bash .ci/signoff $(CHECKS)

bitstream: tcon ## Build the 800x480 preset for a ULX3S; SIZE=12k, 25k, 45k or 85k
	$(INSTALL) fpga
	rm -f build/ulx3s/ulx3s.bit
	$(TCON) build $(PRESETS)/800x480.toml --board ulx3s-$(or $(SIZE:k=),85)f -o build/ulx3s
	cp build/ulx3s/wvga.bit build/ulx3s/ulx3s.bit

generated: ## Write rtl/, constraints/, testvectors/ and the generated pages of docs/ afresh
	$(INSTALL)
	TCON_BLESS=1 cargo test --locked --workspace --test flow --test sim --test manual checked_in -- --skip cover_every_stage

clean: ## Remove build/ and target/
	rm -rf build target
