CONTROLLER ?= mpc_brake_roll
PYTHON ?= python3
IMAGE ?= card.img
FUZZ_SECONDS ?= 600

BIN := .venv/bin
CHOICE = "$(CONTROLLER)" $(if $(BACKEND),--backend $(BACKEND))
INSTALL := sh .ci/install-program
SBIN := PATH="$$PATH:/usr/sbin:/sbin"

.PHONY: hil firmware flash test fuzz lint bench bench-quick records evidence qemu board-tools clang

hil: .venv/installed qemu
	$(BIN)/yawline build $(CHOICE)
	$(BIN)/yawline run $(CHOICE) --on qemu --realtime

firmware: .venv/installed
	$(BIN)/yawline build $(CHOICE)

# The image holds the key, so it is not kept with the build outputs.
flash: .venv/installed board-tools
	@test -n "$(DEVICE)" || \
	    { echo "Name the card: make flash DEVICE=... ('lsblk -p' lists disks)" >&2; exit 2; }
	$(BIN)/yawline image $(CHOICE) $(if $(ADDRESS),--address $(ADDRESS)) --out $(IMAGE)
	$$(test -w "$(DEVICE)" || test ! -b "$(DEVICE)" || echo sudo) \
	    $(BIN)/yawline flash $(IMAGE) "$(DEVICE)" $(if $(FORCE),--force)

fuzz: .venv/installed-dev clang
	PYTHONPATH=tests $(BIN)/python -m support.fuzzing $(FUZZ_SECONDS)

test: .venv/installed-dev qemu board-tools clang
	@$(INSTALL) gcc gcc libc6-dev
	@$(INSTALL) git git
	@$(INSTALL) chromium chromium
	@$(INSTALL) cpio cpio
	@$(INSTALL) qemu-arm qemu-user
	@$(INSTALL) ssh openssh-client
	@$(SBIN) $(INSTALL) fsck.fat dosfstools
	$(BIN)/pytest -n auto

# mypy wants the folder to bear the package's name.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@link=$$(mktemp -d) && ln -s "$$PWD" "$$link/yawline" && root=$$PWD && cd "$$link" && \
	    "$$root/$(BIN)/mypy" --config-file yawline/pyproject.toml \
	    --cache-dir "$$root/.mypy_cache" -p yawline; status=$$?; rm -r "$$link"; exit $$status

bench: .venv/installed-bench qemu
	$(BIN)/python -m benchmarks.speed.cycles $(if $(DATA),--data "$(DATA)")
	$(BIN)/python -m benchmarks.speed.wall.toolchain

bench-quick: .venv/installed qemu
	$(BIN)/python -m benchmarks.speed.cycles --quick
	$(BIN)/python -m benchmarks.speed.wall.toolchain --quick

records: .venv/installed-dev qemu
	PYTHONPATH=tests $(BIN)/python -m support.keywords
	PYTHONPATH=tests $(BIN)/python -m support.surface
	PYTHONPATH=tests $(BIN)/python -m support.command_samples
	$(BIN)/python -m benchmarks.speed.cycles --quick --update

# PAGES names some pages of the manual. DATA is the folder of the data sets that a few tables need.
evidence: .venv/installed-dev .venv/installed-bench qemu
	$(BIN)/python -m benchmarks.evidence $(PAGES) $(if $(DATA),--data "$(DATA)")

qemu:
	@$(INSTALL) qemu-system-arm qemu-system-arm

board-tools:
	@$(INSTALL) mformat mtools
	@$(INSTALL) fdtput device-tree-compiler
	@$(SBIN) $(INSTALL) sfdisk fdisk
	@$(SBIN) $(INSTALL) depmod kmod

clang:
	@$(INSTALL) clang clang
	@ls "$$(clang -print-resource-dir)"/lib/*/libclang_rt.fuzzer* >/dev/null 2>&1 || \
	    $(INSTALL) "Clang's sanitizers" libclang-rt-dev

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	    { echo "Yawline needs Python 3.11 or later: give one with PYTHON=..." >&2; exit 2; }
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || $(INSTALL) "Python's venv module" python3-venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing Yawline and its Python dependencies into .venv"
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-bench: pyproject.toml | $(BIN)/pip
	@echo "Installing Yawline, its Python dependencies and the benchmark's peers into .venv"
	$(BIN)/pip install --quiet --editable '.[bench]'
	@touch .venv/installed $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing Yawline, its Python dependencies and the test tools into .venv"
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch .venv/installed $@
