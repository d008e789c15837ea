# SPDX-License-Identifier: GPL-2.0-or-later
# The Debian packages that each goal needs: PACKAGES_<goal>.

KAMAILIO ?= kamailio
export KAMAILIO

COMPILER_PACKAGES := gcc libc6-dev pkgconf libxml2-dev libwolfssl-dev \
	libjansson-dev libgnutls28-dev libsqlite3-dev libsrtp2-dev
# libcurl is loaded at run time, so the headers of any of its flavours will do.
CURL_PACKAGES := $(if $(wildcard /usr/include/curl/curl.h /usr/include/*/curl/curl.h),, \
	libcurl4-gnutls-dev)
# A Kamailio that is already here, packaged or not, is the one to build for.
MODULE_PACKAGES := $(COMPILER_PACKAGES) $(CURL_PACKAGES) \
	$(if $(KAMAILIO_SRC),,dpkg-dev) \
	$(if $(filter kamailio,$(KAMAILIO)), \
		$(shell PATH='$(PATH)' command -v kamailio >/dev/null || echo kamailio))

CLIENT_PACKAGES := $(COMPILER_PACKAGES) libre-dev libssl-dev libsndfile1-dev libsoxr-dev \
	libvo-amrwbenc-dev libopencore-amrwb-dev
SPEECH_PACKAGES := espeak-ng python3-numpy
COMMAND_PACKAGES := python3 python3-lxml python3-cryptography
CONSOLE_PACKAGES := python3-flask python3-waitress
BROWSER_PACKAGES := chromium chromium-driver python3-selenium fonts-dejavu-core
POSTGRES_PACKAGES := postgresql kamailio-postgres-modules python3-psycopg2
IMS_PACKAGES := kamailio-ims-modules kamailio-presence-modules kamailio-python3-modules

PACKAGES_all := $(MODULE_PACKAGES) $(COMMAND_PACKAGES)
PACKAGES_run := $(MODULE_PACKAGES) kamailio-sqlite-modules python3 python3-jwt python3-cryptography \
	$(COMMAND_PACKAGES) $(CONSOLE_PACKAGES) rtpengine-daemon \
	$(if $(filter postgres://%,$(DB_URL)),kamailio-postgres-modules)
PACKAGES_run-cluster := $(PACKAGES_run) $(POSTGRES_PACKAGES)
PACKAGES_run-ims := $(PACKAGES_run) $(IMS_PACKAGES)
PACKAGES_client := $(CLIENT_PACKAGES)
PACKAGES_demo := $(PACKAGES_run) $(CLIENT_PACKAGES) $(SPEECH_PACKAGES)
PACKAGES_demo-ims := $(PACKAGES_demo) $(IMS_PACKAGES)
PACKAGES_screenshot := $(PACKAGES_demo) $(BROWSER_PACKAGES)
PACKAGES_bench := $(PACKAGES_run) sip-tester time
PACKAGES_soak := $(PACKAGES_run) $(POSTGRES_PACKAGES)
PACKAGES_fuzz := $(COMPILER_PACKAGES) clang libclang-rt-dev llvm
PACKAGES_unit := $(CLIENT_PACKAGES) python3 libcmocka-dev
PACKAGES_unit-programs := $(PACKAGES_unit)
PACKAGES_readme := xsltproc docbook-xml docbook-xsl lynx
PACKAGES_test := $(PACKAGES_demo) $(PACKAGES_unit) $(PACKAGES_readme) $(POSTGRES_PACKAGES) \
	kamailio-lua-modules kamailio-python3-modules kamailio-tls-modules kamailio-websocket-modules \
	kamailio-lwsc-modules iproute2 nftables $(IMS_PACKAGES) baresip-core \
	sip-tester tshark python3-pytest python3-pytest-xdist xmlsec1 nginx-light prometheus \
	golang-go golang-golang-x-mod-dev $(BROWSER_PACKAGES)
PACKAGES_test-in-tree := $(PACKAGES_run) python3-pytest python3-numpy cmake g++ bison flex
PACKAGES_install-client := $(CLIENT_PACKAGES)
PACKAGES_deb := $(MODULE_PACKAGES) $(CLIENT_PACKAGES) dpkg-dev
PACKAGES_test-fresh := debootstrap debian-archive-keyring git
PACKAGES_format := clang-format
PACKAGES_lint := $(MODULE_PACKAGES) $(PACKAGES_unit) $(PACKAGES_format) $(CONSOLE_PACKAGES) \
	python3-jwt python3-cryptography python3-numpy clang-tidy cppcheck flake8 mypy shellcheck

# Gathered over all goals, so that apt runs once. A goal with no list of its
# own, such as a file, gets the module's.
PACKAGES := $(sort $(foreach goal,$(or $(filter-out clean help,$(MAKECMDGOALS)),all), \
	$(or $(PACKAGES_$(goal)),$(PACKAGES_all))))

.PHONY: packages
packages:
	@etc/make/install-packages.sh $(PACKAGES)
