# The shared library, and `make install`. DESTDIR stages the files for a package.
PREFIX ?= /usr/local
LIBDIR = $(prefix)/lib
INCLUDEDIR = $(prefix)/include
# pkg-config's flags tell a program where the shared library lies, unless this is empty.
RPATH = $(if $(call begins,/lib /usr/lib /usr//lib //lib,$(libdir)),,-Wl,-rpath,$${libdir})

# Raise it when a program that was linked before would no longer run.
ABI := 0
VERSION = $(shell sed -n 's/^__version__ = "\(.*\)"/\1/p' ../hamming_fast/__init__.py)
PUBLIC_HEADERS := $(wildcard include/*.h)

# The pkg-config file needs absolute paths. $(abspath) would split one that has spaces.
FROM := $(CURDIR)
begins = $(filter $(1:=%),$(firstword $(2)))
in_home = $(if $(call begins,~/,$(1)),$(subst ^~,$(HOME),^$(1)),$(1))
# A leading ../ is taken out, so that the result does not pass through the checkout.
below = $(if $(call begins,../,$(2)),$(call below,$(shell dirname "$(1)"),$(subst ^../,,^$(2))),$(1)/$(2))
from_here = $(if $(call begins,/,$(1)),$(1),$(if $(1),$(call below,$(FROM),$(1))))
absolute = $(call from_here,$(call in_home,$(1)))
prefix = $(call absolute,$(PREFIX))
libdir = $(call absolute,$(LIBDIR))
includedir = $(call absolute,$(INCLUDEDIR))
staged_lib = $(call absolute,$(DESTDIR))$(libdir)
staged_headers = $(call absolute,$(DESTDIR))$(includedir)/hamming_fast

# Paths under the prefix are written by it, so that pkg-config can move them all.
space := $(subst ,, )
escaped = $(subst $(space),\ ,$(1))
by_prefix = $(call escaped,$(subst ^,,$(subst ^$(prefix)/,$${prefix}/,^$(1))))

# The shared library exports the functions that the public headers declare, and nothing else.
list_functions = sed -n 's/^[a-zA-Z][^(]*[ *]\([a-z0-9_]*\)(.*/$(1)/p' $(PUBLIC_HEADERS)

ifeq ($(SYSTEM),elf)
LINK_NAME := libhamming_fast.so
SONAME := $(LINK_NAME).$(ABI)
FULL_NAME = $(LINK_NAME).$(VERSION)
SHARED_FLAGS := -shared -Wl,-soname,$(SONAME) -Wl,--version-script,$(OUT)/exports
list_exports = echo '{ global:' && $(call list_functions,\1;) && echo 'local: *; };'
else ifeq ($(SYSTEM),macos)
LINK_NAME := libhamming_fast.dylib
SONAME := libhamming_fast.$(ABI).dylib
FULL_NAME = libhamming_fast.$(VERSION).dylib
SHARED_FLAGS := -shared -Wl,-install_name,@rpath/$(SONAME) -Wl,-exported_symbols_list,$(OUT)/exports
list_exports = $(call list_functions,_\1)
else
# Windows gets the static library alone.
RPATH :=
endif

.PHONY: shared install
shared: $(SONAME:%=$(OUT)/%)

ifdef SONAME
$(OUT)/$(SONAME): $(OBJECTS) install.mk
	($(list_exports)) >$(OUT)/exports
	$(CC) $(CFLAGS) $(LDFLAGS) $(SHARED_FLAGS) $(OBJECTS) -lm -o $@
endif

# These would break the shell's quotes, pkg-config's file or the linker's flags.
unusable := ' " , \#
in_the_paths = $(strip $(foreach each,$(unusable),$(findstring $(each),$(libdir)$(includedir))))

install: lib shared
	$(if $(in_the_paths),$(error cannot install to a path that has $(in_the_paths) in it))
	umask 022 && mkdir -p "$(staged_headers)" "$(staged_lib)/pkgconfig"
	install -m 644 $(PUBLIC_HEADERS) "$(staged_headers)"
	install -m 644 $(OUT)/libhamming_fast.a "$(staged_lib)"
ifdef SONAME
	install -m 755 $(OUT)/$(SONAME) "$(staged_lib)/$(FULL_NAME)"
	ln -sf $(FULL_NAME) "$(staged_lib)/$(SONAME)"
	ln -sf $(SONAME) "$(staged_lib)/$(LINK_NAME)"
endif
	printf '%s\n' 'prefix=$(call escaped,$(prefix))' 'libdir=$(call by_prefix,$(libdir))' \
		'includedir=$(call by_prefix,$(includedir))' '' 'Name: hamming_fast' \
		'Description: Hamming error-correcting codes' 'Version: $(VERSION)' \
		'Cflags: -I$${includedir}/hamming_fast' \
		'Libs: $(strip -L$${libdir} $(RPATH) -lhamming_fast)' 'Libs.private: -lm' \
		>"$(staged_lib)/pkgconfig/hamming_fast.pc"
	chmod 644 "$(staged_lib)/pkgconfig/hamming_fast.pc"
