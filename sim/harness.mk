# Builds harness.cpp and a Verilated core into core.so, in the folder that Verilator wrote.
#
# The design is one translation unit, since parsing Verilator's headers costs more than a small core.
# runtime.o and common.h.gch do not depend on the design, so tcon keeps them from one build to the next.

include Vcore.mk

# Several cores share one process, so no symbol of one may bind to another's.
# Vectorising a design's many small loads and stores makes it slower.
FLAGS := $(filter-out -MMD,$(CXXFLAGS) $(CPPFLAGS)) $(LEVEL) -fno-tree-vectorize -w -pipe -fPIC -fvisibility=hidden \
	-DVL_USER_FINISH -DVL_USER_STOP -DVL_USER_FATAL -DVL_USER_WARN
RUNTIME := $(VM_GLOBAL_FAST) $(VM_GLOBAL_SLOW)
ifeq ($(findstring clang,$(shell $(CXX) --version)),)
# Partial redundancy elimination computes both sides of a design's multiplexers.
FLAGS += -fno-gnu-unique -fno-tree-pre -fno-schedule-insns2
endif

.PHONY: describe runtime header core

describe:
	@echo $(CXX) $(FLAGS) $(RUNTIME)

# The design's prints go to standard error, as standard output may carry frames or JSON.
prints.h:
	printf '%s\n' '#include <cstdio>' '#undef stdout' '#define stdout stderr' \
		'#define VL_PRINTF(...) fprintf(stderr, __VA_ARGS__)' > $@

%.part.o: %.cpp prints.h
	$(CXX) $(FLAGS) -include prints.h -c -o $@ $<

runtime: $(RUNTIME:=.part.o)
	$(CXX) -r -nostdlib -o runtime.o $^

common.h: prints.h
	printf '#include "%s"\n' prints.h verilated.h > $@

header: common.h
	$(CXX) $(FLAGS) -x c++-header -o common.h.gch common.h

# With WATCH, each loop of the design calls the harness on every turn, so that an endless one can be left.
# Verilator's scheduling loops have a limit of their own.
WATCHED := /while \((vlSelf->)?__V[a-z]+Continue\)/!s/^( *(\} )?while \()/\1tcon_turn(), /
core: common.h
	echo 'void tcon_turn();' > whole.cpp
	sed -E '$(if $(WATCH),$(WATCHED))' $(VM_FAST:=.cpp) >> whole.cpp
	@# What runs once, such as filling a ROM word by word, can take the optimiser minutes.
	printf '#pragma GCC %s\n' push_options 'optimize ("O0")' >> whole.cpp
	sed -E '$(if $(WATCH),$(WATCHED))' $(VM_SLOW:=.cpp) >> whole.cpp
	echo '#pragma GCC pop_options' >> whole.cpp
	$(if $(WATCH),,! grep -q 'Vcore___024root___eval.&' Vcore.cpp || echo '#define TCON_DIRECT' >> whole.cpp)
	echo '#include "harness.cpp"' >> whole.cpp
	$(CXX) $(FLAGS) -include common.h -shared -o core.so whole.cpp runtime.o $(LDFLAGS) $(LDLIBS)
