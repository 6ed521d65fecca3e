# Builds harness.cpp and a Verilated core into core.so, in the folder that Verilator wrote.
#
# The design is one translation unit, since parsing Verilator's headers costs more than a small core.
# runtime.o and common.h.gch do not depend on the design, so tcon keeps them from one build to the next.

include Vcore.mk

# Several cores share one process, so no symbol of one may bind to another's.
FLAGS := $(filter-out -MMD,$(CXXFLAGS) $(CPPFLAGS)) $(LEVEL) -w -pipe -fPIC -fvisibility=hidden \
	-DVL_USER_FINISH -DVL_USER_STOP -DVL_USER_FATAL
RUNTIME := $(VM_GLOBAL_FAST) $(VM_GLOBAL_SLOW)
ifeq ($(findstring clang,$(shell $(CXX) --version)),)
FLAGS += -fno-gnu-unique
endif

.PHONY: describe runtime header core

describe:
	@echo $(CXX) $(FLAGS) $(RUNTIME)

%.part.o: %.cpp
	$(CXX) $(FLAGS) -c -o $@ $<

runtime: $(RUNTIME:=.part.o)
	$(CXX) -r -nostdlib -o runtime.o $^

common.h:
	echo '#include "verilated.h"' > $@

header: common.h
	$(CXX) $(FLAGS) -x c++-header -o common.h.gch common.h

core: common.h
	printf '#include "%s.cpp"\n' $(VM_FAST) $(VM_SLOW) harness > whole.cpp
	$(CXX) $(FLAGS) -include common.h -shared -o core.so whole.cpp runtime.o $(LDFLAGS) $(LDLIBS)
