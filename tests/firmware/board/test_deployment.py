"""Deployment over real ssh, to an sshd of the test's own on loopback."""

import getpass
import shlex
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import yawline as yl
from support.board import arm_command, write_key
from support.firmware import KEY, fragile_design
from support.loops import proportional
from support.sshd import sshd_command
from yawline.studies.delivery.boards import deploy


def free_port(kind):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def board(tmp_path):
    root, tools, uploads = (tmp_path / name for name in ("root", "bin", "uploads"))
    for folder in (root, tools, uploads):
        folder.mkdir()
    stand_in = [sys.executable, Path(__file__).with_name("systemctl.py"), root]
    stand_in = shlex.join([*map(str, stand_in), shlex.join(arm_command())])
    for name, script in {"systemctl": f'exec {stand_in} "$@"', "journalctl": ""}.items():
        (tools / name).write_text(f"#!/bin/sh\n{script}\n")
        (tools / name).chmod(0o755)
    for name in ("host", "user"):
        keygen = ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", tmp_path / name]
        subprocess.run(keygen, check=True)
    # Whatever the login shell's own files do, the stand-in comes first.
    forced = f'env PATH={tools}:/usr/bin:/bin TMPDIR={uploads} sh -c "$SSH_ORIGINAL_COMMAND"'
    port = free_port(socket.SOCK_STREAM)
    (tmp_path / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {tmp_path}/host\nPidFile none\nStrictModes no\n"
        f"AuthorizedKeysFile {tmp_path}/user.pub\nAuthenticationMethods publickey\n"
        f"PermitUserRC no\nForceCommand {forced}\n"
    )
    (tmp_path / "known").write_text(f"[127.0.0.1]:{port} {(tmp_path / 'host.pub').read_text()}")
    (tmp_path / "config").write_text(
        f"Port {port}\nIdentityFile {tmp_path}/user\nIdentitiesOnly yes\nIdentityAgent none\n"
        f"UserKnownHostsFile {tmp_path}/known\nBatchMode yes\n"
    )
    settings = {"root": str(root), "listen": "127.0.0.1", "port": free_port(socket.SOCK_DGRAM)}
    settings |= {"key": write_key(tmp_path / "key"), "ssh_config": tmp_path / "config"}

    def push(controller, **changes):
        return deploy(f"{getpass.getuser()}@127.0.0.1", controller, **settings | changes)

    def connect(controller):
        return yl.connect(controller, f"udp://127.0.0.1:{settings['port']}", key=settings["key"])

    command = [*sshd_command(tmp_path), "-D", "-e", "-f", tmp_path / "sshd_config"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as sshd:
        try:
            assert b"listening" in sshd.stderr.readline()
            yield SimpleNamespace(root=root, push=push, connect=connect, sshd=sshd)
            assert not list(uploads.iterdir())
        finally:
            sshd.terminate()
            subprocess.run([tools / "systemctl", "stop"], check=True)


def test_new_firmware_replaces_the_old_only_if_it_answers(board, tmp_path):
    board.push(fragile_design())
    board.push(proportional())
    home = board.root / "opt/yawline"
    assert (home / "key").stat().st_mode & 0o777 == 0o600
    assert KEY.hex() not in (board.root / "loaded.service").read_text()
    assert (board.root / "enabled").exists()

    # This board has no ADC, so the new firmware cannot start.
    with pytest.raises(yl.SetupError, match="did not answer, so the old one is back"):
        board.push(fragile_design(), analog=["x=0"], key=tmp_path / "another key")
    with board.connect(proportional()) as ecu:
        assert ecu.step({"position": 2}).outputs == {"push": -4}
    assert list(home.parent.iterdir()) == [home]


def test_a_first_install_that_fails_leaves_nothing(board):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        with pytest.raises(yl.SetupError, match="removed again"):
            board.push(proportional(), port=taken.getsockname()[1])
    assert not [*board.root.glob("opt/*"), *board.root.glob("etc/systemd/system/*")]
    assert not (board.root / "enabled").exists()


def test_a_login_that_fails_changes_nothing(board, tmp_path):
    (tmp_path / "user.pub").write_text("")
    with pytest.raises(yl.SetupError, match=r"nothing changed: .*Permission denied"):
        board.push(proportional())
    assert not list(board.root.iterdir())


def test_bad_settings_are_refused_before_ssh_runs(board):
    for destination in ("", "-v", "two words"):
        with pytest.raises(yl.InputError, match="USER@HOST"):
            deploy(destination, proportional())
    with pytest.raises(yl.InputError, match="absolute path"):
        board.push(proportional(), root=f"{board.root}/two words")
    with pytest.raises(yl.InputError, match="IPv4"):
        board.push(proportional(), listen="everywhere")
