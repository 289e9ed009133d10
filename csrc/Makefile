# The C library and its tests, with no Python. OUT keeps builds with different flags apart.
OUT ?= ../build/c
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)
is_for = $(strip $(foreach name,$(1),$(findstring $(name),$(MACHINE))))
SYSTEM := $(if $(call is_for,mingw windows cygwin msys),windows,$(if $(call is_for,darwin macos),macos,elf))

CFLAGS ?= -O3
# With -fPIC, one set of objects serves the static library and the shared one.
override CFLAGS += -std=c11 -Wall -Wextra -Iinclude $(if $(filter windows,$(SYSTEM)),,-fPIC)

SOURCES := $(filter-out python/%,$(wildcard */*.c))
HEADERS := $(wildcard */*.h kernels/vector/*.h)
OBJECTS := $(SOURCES:%.c=$(OUT)/%.o)
TESTS := $(wildcard ../tests/c/*.c)

.PHONY: lib test
lib: $(OUT)/libhamming_fast.a

# RUN is an emulator, when the target is not this machine. EXE is .exe for Windows.
test: $(OUT)/tests$(EXE)
	$(RUN) $< $(TEST_ARGS)

$(OUT)/libhamming_fast.a: $(OBJECTS)
	@rm -f $@
	$(AR) rcs $@ $^

$(OUT)/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CPPFLAGS) $($(notdir $*)_FLAGS) -c $< -o $@

$(OUT)/tests$(EXE): $(TESTS) $(wildcard ../tests/c/*.h) $(OUT)/libhamming_fast.a
	$(CC) $(CFLAGS) $(LDFLAGS) $(filter-out %.h,$^) -lm -pthread -o $@

$(OUT)/fuzz_streams: ../tests/fuzz/streams.c ../tests/c/support.c $(OUT)/libhamming_fast.a
	$(CC) $(CFLAGS) -fsanitize=fuzzer $^ -lm -o $@

include install.mk
