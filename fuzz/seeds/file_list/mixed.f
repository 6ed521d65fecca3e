// Options and files, which count from this folder or from fuzz.
+incdir+seeds+targets -Iseeds -y targets -v Cargo.toml
+define+A=1+B="x+y" -DC -UC -sv --timescale 1ns -CFLAGS -O2
/* a comment */ "run.sh" missing.v bench.cpp # another
