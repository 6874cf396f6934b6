# `make install` builds the Rust library too. Variables: PG_CONFIG, PROFILE (cargo's), CARGO,
# CARGO_FLAGS, CARGO_TARGET_DIR, DESTDIR, and POSTGIS (the name of its module).
PG_CONFIG ?= pg_config
POSTGIS ?= postgis-3

# PGXS would take a PROFILE for compiler flags.
profile := $(or $(PROFILE),release)
override PROFILE =

root := ../..
target := $(or $(CARGO_TARGET_DIR),target)
library := $(target)/$(patsubst dev,debug,$(profile))/libellortho.a
library := $(if $(filter /%,$(firstword $(library))),,$(root)/)$(library)

# Under sudo, Rust and the checkout are the user's, so cargo runs as the user.
ifeq ($(shell id -u) $(shell stat -c %U $(root)),0 $(SUDO_USER))
CARGO ?= runuser -u '$(SUDO_USER)' -- sh -c 'PATH=$$HOME/.cargo/bin:$$PATH exec cargo "$$@"' cargo
endif
CARGO ?= cargo
CARGO_FLAGS ?= --lib --no-default-features

# Two modules, so that calling ellortho_clip does not turn the plugin on.
MODULES = ellortho ellortho_clip
EXTENSION = ellortho
# A new database gets the first version and then each update, so a released script never changes.
DATA = $(wildcard ellortho--*.sql)
PG_CPPFLAGS = -I$(root)/include -isystem $(includedir_server) -DPOSTGIS='"$(POSTGIS)"'
PG_CFLAGS = -Wextra
EXTRA_CLEAN = srid.o
override with_llvm = no

PGXS := $(shell $(PG_CONFIG) --pgxs)
ifeq ($(wildcard $(PGXS)),)
$(error PostgreSQL's development files are missing: install postgresql-server-dev-VERSION, or set PG_CONFIG)
endif
include $(PGXS)

.PHONY: library
library:
	cd $(root) && $(CARGO) build --locked --profile $(profile) -p ellortho $(CARGO_FLAGS) --target-dir '$(target)'

$(MODULES:=.o) srid.o: $(root)/include/ellortho.h host.h srid.h
srid.o: CFLAGS += -fPIC -fvisibility=hidden
ellortho_clip$(DLSUFFIX): srid.o

# PostgreSQL loads modules into one scope, so none of Rust's symbols is exported.
$(MODULES:=$(DLSUFFIX)): %$(DLSUFFIX): %.o library
	$(CC) $(CFLAGS) -shared -o $@ $(filter %.o,$^) '$(library)' $(LDFLAGS) -Wl,--exclude-libs,ALL,--gc-sections -ldl -lm -lpthread
