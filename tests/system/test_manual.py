"""Runs the commands of the manual, and compares what they print with what the pages show.

The "console" blocks of a page run in their order, in one shell, in an empty folder and in namespaces of their own. A page
that links to the three routers of Getting started finds them running. Numbers, digests and the widths of columns may
differ from the page's, and a line "..." stands for any lines.
"""

import os
import re
import shutil

import pytest
from support.programs import BUILD, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ROUTERS_LINK = "getting-started.md#run-the-routers-yourself"
END_OF_OUTPUT = "\x1e"


def commands_in(text):
    """Returns each command with the lines of its output. A line that starts with "> " continues a command."""
    commands = []
    for block in re.findall(r"^ *```console\n(.*?)^ *```$", text, re.M | re.S):
        indent = len(block) - len(block.lstrip(" "))
        for line in (each[indent:] for each in block.splitlines()):
            if line.startswith("$ "):
                commands.append([line[2:], []])
            elif re.match("> |>$", line) and not commands[-1][1]:
                commands[-1][0] += "\n" + line[2:]
            else:
                commands[-1][1].append(line)
    return commands


def commands_that_start_the_routers():
    sections = re.split("^## ", (ROOT / "docs/getting-started.md").read_text(), flags=re.M)
    return [each for section in sections if section.startswith(("Plan", "Run the routers yourself")) for each in commands_in(section)]


def blurred(line):
    line = re.sub(r"\b[0-9a-f]{12,}\b|\b([0-9a-f]{2}:){5}[0-9a-f]{2}\b|fe80:[0-9a-f:]+", "0", line)
    line = re.sub(r"\d+([.,]\d+)*(e[-+]?\d+)?", "0", line)
    return " ".join(re.sub(r"\b0 ?(ns|us|ms|s)\b", "0 s", line).split())


def shows(shown, printed):
    printed = re.sub(r"(?m)^pcycle: \d+ s: .*", "", printed)  # A search shows its progress only on a slow machine.
    pattern = "".join(r"(.*\n)*?" if line.strip() == "..." else re.escape(blurred(line)) + "\n" for line in shown if line.strip())
    return re.fullmatch(pattern, "".join(blurred(line) + "\n" for line in printed.splitlines() if line.strip())) is not None


def play(commands, folder):
    """Returns the output and the exit status of each command."""
    shutil.copytree(ROOT / "config/examples", folder / "share/examples")
    (folder / "work").mkdir()
    script = "mount -t tmpfs none /run; mkdir /run/pcycle; ip link set lo up; exec 2>&1\n"
    for command, _ in commands:
        script += command.replace("/usr/share/pcycle", str(folder / "share"))
        script += f"\nstatus=$?; printf '{END_OF_OUTPUT}%s{END_OF_OUTPUT}' $status; (exit $status)\n"
    (folder / "script").write_text(script)
    environment = os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}", "LC_ALL": "C.UTF-8"}
    isolated = ("unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc")
    result = run(*isolated, "bash", folder / "script", cwd=folder / "work", env=environment, timeout=300, status=None)
    parts = result.stdout.replace(str(folder / "share"), "/usr/share/pcycle").split(END_OF_OUTPUT)
    assert len(parts) == 2 * len(commands) + 1, result.stdout + result.stderr
    return zip(parts[::2], parts[1::2])


@pytest.mark.parametrize("page", [page for page in PAGES if "```console" in page.read_text()], ids=lambda page: page.stem)
def test_the_commands_of_a_page_print_what_it_shows(lab, page):
    text = page.read_text()
    commands = (commands_that_start_the_routers() if ROUTERS_LINK in text else []) + commands_in(text)
    faults = [
        f"$ {command}\n{printed}(exit status {status})"
        for (command, shown), (printed, status) in zip(commands, play(commands, lab.folder))
        if not shows(shown, printed) or (not shown and status != "0")
    ]
    assert not faults, "these print something else than the page shows:\n" + "\n".join(faults)


def test_output_that_differs_in_more_than_its_numbers_is_noticed():
    shown = ["port  state", "...", "east  up  12 us"]
    assert shows(shown, "port state\nwest up\neast up 1.5 ms\n")
    assert not shows(shown, "port state\neast dead 12 us\n")
    assert not shows(shown, "port state\neast up 12 us\nmore\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_link_of_a_page_leads_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        headings = re.findall("^#+ (.*)", target.read_text(), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], f"{name}#{anchor}"
