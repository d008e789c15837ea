# SPDX-License-Identifier: GPL-2.0-or-later
# `make help` lists the targets. The rules are in etc/make/*.mk.

MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell nproc)
endif
# These targets delete or rewrite files, or need the machine to themselves.
ifneq ($(and $(word 2,$(MAKECMDGOALS)),$(filter clean format bench soak fuzz uninstall,$(MAKECMDGOALS))),)
.NOTPARALLEL:
endif
.DELETE_ON_ERROR:
.DEFAULT_GOAL := all
.PHONY: all run run-cluster run-ims token demo demo-ims unit test bench soak clean help FORCE

# An ordinary user's PATH lacks the folders that hold Kamailio.
export PATH := $(PATH):/usr/local/sbin:/usr/sbin:/sbin
export PYTHONDONTWRITEBYTECODE := 1
PYTHON := /usr/bin/python3

PACKAGES_token := python3 python3-jwt python3-cryptography

include etc/make/packages.mk etc/make/build.mk etc/make/client.mk etc/make/lint.mk
-include etc/make/fuzz.mk
-include test/fault/fault.mk
include etc/make/install.mk etc/make/docs.mk
include etc/make/bench.mk

all: $(MODULE)

run: $(MODULE) $(KMS)
	@exec $(PYTHON) etc/lab/run.py

run-cluster: $(MODULE) $(KMS)
	@exec $(PYTHON) etc/lab/run_cluster.py

run-ims: $(MODULE) $(KMS)
	@exec $(PYTHON) etc/lab/run_ims.py

token: | packages
	@exec $(PYTHON) etc/lab/token_issuer.py

demo: $(MODULE) client
	@exec $(PYTHON) etc/lab/demo.py

demo-ims: $(MODULE) client
	@exec $(PYTHON) etc/lab/demo_ims.py

# The runner builds each suite, so that a failed build is counted too.
unit: | packages
	+@exec $(PYTHON) test/run_tests.py unit

test: | packages
	+@exec $(PYTHON) test/run_tests.py unit integration

soak: $(MODULE)
	@PYTHONPATH=etc/lab:test exec $(PYTHON) -m soak

clean:
	rm -rf build

define HELP
make          build $(MODULE) for the installed Kamailio
                KAMAILIO (its binary), KAMAILIO_SRC (its source; else fetched)
make client   build the lab client, $(CLIENT), and $(KMS)
make install  install the module, its configuration, tools and manual
                DESTDIR, PREFIX, MODULE_DIR; also install-client and uninstall
make deb      build Debian packages of the module and the lab client
                DEB_VERSION
make demo     show an ambient listening call and a refused one
make demo-ims show a call between two SIM users through an IMS core
make run      run Kamailio, rtpengine and the console on loopback until Ctrl-C
                SIP_PORT, STATE_DIR, PROFILE_DIR, OUTBOUND_PROXY, MEDIA,
                MAX_DURATION, DB_URL, CFG, LOCAL_CFG, WORKERS, SHM_MB,
                RTP_PORTS, CONSOLE_PORT
make run-cluster  run a dispatcher, three nodes, two rtpengines and PostgreSQL
                SIP_PORT, STATE_DIR, PROFILE_DIR, OUTBOUND_PROXY, MAX_DURATION,
                LOCAL_CFG, WORKERS, SHM_MB, RTP_PORTS
make run-ims  run the lab behind a P-CSCF, an I-CSCF, an S-CSCF and an HSS
                IMS_NETWORK, SIP_PORT, STATE_DIR, PROFILE_DIR, MAX_DURATION,
                LOCAL_CFG
make token    print an access token that the lab accepts
                MCPTT_ID, TOKEN_SECONDS, STATE_DIR
make unit     run the unit tests under ASan and UBSan
make test     run the unit and integration tests
                TEST_WORKERS, PYTEST_ADDOPTS
make test-in-tree  build inside Kamailio's source tree, and serve calls
make test-fresh    build, test, package and call on clean Debian 12 and 13
                DEBIAN, MIRROR, FRESH_SKIP, FRESH_KEEP, PYTEST_ADDOPTS
make bench    measure speed, CPU and memory against their targets
                MEASURES, BENCH_RATE, BENCH_SECONDS, BENCH_ROUNDS, BENCH_CALLS,
                BENCH_USERS, BENCH_TOP_RATE, BENCH_CPU, BENCH_SPEECH_CALLS,
                BENCH_EVENTS
make soak     kill the servers under load, then look for leaks under packet loss
                SOAK_PARTS, SOAK_KILLS, SOAK_CALLS, SOAK_SEED
make fuzz     run libFuzzer on each parser, under ASan and UBSan
                FUZZ_TARGETS, FUZZ_SECONDS
make lint     check the C, Python and shell sources
make format   lay out the C sources
make readme   render the reference, mcptt_al/doc/*.xml, to mcptt_al/README
make screenshot  draw doc/console.png from a running lab
make clean    delete build/

Each target installs the Debian packages that it lacks, through sudo if needed.
endef

help:
	@:$(info $(HELP))
