CONTROLLER ?= mpc_brake_roll
PYTHON ?= python3

BIN := .venv/bin
CHOICE = "$(CONTROLLER)" $(if $(BACKEND),--backend $(BACKEND))
INSTALL := sh .ci/install-program

.PHONY: hil firmware test lint bench bench-quick qemu

hil: .venv/installed qemu
	$(BIN)/yawline build $(CHOICE)
	$(BIN)/yawline run $(CHOICE) --on qemu --realtime

firmware: .venv/installed
	$(BIN)/yawline build $(CHOICE)

test: .venv/installed-dev qemu
	@$(INSTALL) gcc gcc libc6-dev
	@$(INSTALL) git git
	@$(INSTALL) chromium chromium
	$(BIN)/pytest -n auto

# mypy wants the folder to bear the package's name.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@link=$$(mktemp -d) && ln -s "$$PWD" "$$link/yawline" && root=$$PWD && cd "$$link" && \
	    "$$root/$(BIN)/mypy" --config-file yawline/pyproject.toml \
	    --cache-dir "$$root/.mypy_cache" -p yawline; status=$$?; rm -r "$$link"; exit $$status

bench: .venv/installed qemu
	$(BIN)/python benchmarks/toolchain.py

bench-quick: .venv/installed qemu
	$(BIN)/python benchmarks/toolchain.py --quick

qemu:
	@$(INSTALL) qemu-system-arm qemu-system-arm

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	    { echo "Yawline needs Python 3.11 or later: give one with PYTHON=..." >&2; exit 2; }
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || $(INSTALL) "Python's venv module" python3-venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing Yawline and its Python dependencies into .venv"
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing Yawline, its Python dependencies and the test tools into .venv"
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch .venv/installed $@
