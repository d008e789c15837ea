# SPDX-License-Identifier: GPL-2.0-or-later
"""`make run`: runs the lab in the foreground until it is signalled."""

import shlex
import sys

from lab import DOMAIN, SAMPLE_USERS, Lab, LabError
from lab_console import ROLES, LabConsole
from lab_process import interrupt_on_signals, wait_until
from lab_settings import lab_from_environment, number

LONGEST_SOCKET_PATH = 106


def kamcmd(lab: Lab) -> str:
    ctl = str(lab.state_dir / "ctl")
    if len(ctl.encode()) <= LONGEST_SOCKET_PATH:
        return f"/usr/sbin/kamcmd -s {shlex.quote('unix:' + ctl)}"
    return f"cd {shlex.quote(str(lab.state_dir))}; /usr/sbin/kamcmd -s unix:ctl"


def addresses(lab: Lab) -> str:
    return f"127.0.0.1:{lab.sip_port}" + (f" and [::1]:{lab.sip_port}" if lab.ipv6 else "")


def users(are_samples: bool) -> str:
    return (f"{', '.join(SAMPLE_USERS)} at {DOMAIN}; the password is the name"
            if are_samples else "none is bound; use the RPC command mcptt_al.bind")


def announce(lab: Lab, console: LabConsole) -> None:
    password = console.add_sample_accounts()
    print(f"ready: SIP on {addresses(lab)}, UDP and TCP; media {lab.media}\n"
          f"  users  {users(lab.has_sample_users)}\n"
          f"  log    {lab.state_dir / 'kamailio.log'}\n"
          f"  calls  {kamcmd(lab)} mcptt_al.list\n"
          f"  web    {console.url}/\n"
          f"  login  {', '.join(ROLES)}; the password is {password}\n"
          "  stop   Ctrl-C", flush=True)


def supervise(lab: Lab) -> None:
    """Returns if Kamailio is shut down, and raises LabError if any program dies."""
    def ended() -> list[str]:
        return [name for name, process in lab.programs.items() if process.poll() is not None]

    wait_until(ended, float("inf"), interval=0.1)
    # Kamailio may exit with 0 when it gives up because a worker died.
    if lab.kamailio.returncode != 0 or "handle_sigs(): child process" in lab.log():
        name = ended()[0]
        raise LabError(f"{name} died. {lab.log_excerpt(name)}")


def main() -> int:
    try:
        interrupt_on_signals()
        port = number("CONSOLE_PORT", 0, 0, 65535)
        with lab_from_environment() as lab, LabConsole(lab, port) as console:
            announce(lab, console)
            supervise(lab)
    except LabError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    sys.exit(main())
