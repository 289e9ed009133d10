# The C library and its tests, with no Python. OUT keeps builds with different flags apart.
OUT ?= ../build/c
CFLAGS ?= -O3 -fPIC
override CFLAGS += -std=c11 -Wall -Wextra -Iinclude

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
	$(AR) rcs $@ $^

$(OUT)/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $($(notdir $*)_FLAGS) -c $< -o $@

$(OUT)/tests$(EXE): $(TESTS) $(wildcard ../tests/c/*.h) $(OUT)/libhamming_fast.a
	$(CC) $(CFLAGS) $(LDFLAGS) $(filter-out %.h,$^) -lm -pthread -o $@

$(OUT)/fuzz_streams: ../tests/fuzz/streams.c ../tests/c/support.c $(OUT)/libhamming_fast.a
	$(CC) $(CFLAGS) -fsanitize=fuzzer $^ -lm -o $@
