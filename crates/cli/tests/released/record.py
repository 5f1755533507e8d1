"""Records what a release's programs accept and print, for the tests beside this file. `.ci/api-release` runs it.

Usage: record.py PROGRAMS RELEASE, where PROGRAMS is the folder of binaries, and RELEASE/fleet is already made.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from http.client import HTTPConnection
from pathlib import Path

TOKEN = "open-sesame"

# Values that the help gives only in prose.
PROSE_VALUES = {
    "--mechanism": "auto skellam geometric binomial polya none",
    "--calibration": "exact paper",
    "--scheme": "rlwe ristretto joye-libert",
    "--time-steps": "hashed listed",
    "--log-level": "error warn info debug",
    "--honest": "0.8 80%",
    "--dropout": "0.1 10%",
    "--quorum": "3 80%",
    "--every": "15m 1h 1d 1mo",
}

# These run in the folder of this cohort, once for JSON and once for CSV.
COHORT = "keepers-noisy"
INSPECTED = "cohort.toml ann.id ann.pub ann.invitation ann.key ann.key.journal ann.id.journal aggregator.key \
    aggregator.key.journal notary.key notary.key.journal gateway.key reports/ann.0 partial"
COMMANDS = [
    "hushsum plan --members 100 --range 0..5 --epsilon 1",
    "printf 'member,round,value\\nann,0,1\\nbo,0,2\\n' | hushsum read -",
    "printf 'member,round,value\\nann,0,1\\nbo,0,2\\n' | hushsum simulate - --range 0..5 --epsilon 1 --seed 1",
    "hushsum aggregate --key aggregator.key --round 0 reports answers",
    "hushsum results {url} --cohort {cohort}",
    *(f"hushsum inspect {file}" for file in INSPECTED.split()),
]

# Each is a method, a path, and the file to upload. The token is no keeper's credential, so some are refused.
REQUESTS = [
    *(("GET", path, "") for path in ["/", "/healthz", "/readyz", "/metrics", "/nowhere", "/v1/reports"]),
    *(("GET", f"/v1/cohorts{rest}", "") for rest in ["", "/0", "/{cohort}", "/{cohort}/cohort.toml"]),
    *(("GET", f"/v1/cohorts/{{cohort}}/results{rest}", "") for rest in ["", "/4", "/5", "/99"]),
    ("GET", "/v1/cohorts/{cohort}/results?from=4&limit=1&last=true&format=csv", ""),
    ("GET", "/v1/cohorts/{cohort}/notices", ""),
    ("GET", "/v1/cohorts/{cohort}/requests", ""),
    ("POST", "/v1/cohorts/{cohort}/answers", "answers/notary.0"),
    ("POST", "/v1/notices", "ann.enrolment"),
    ("POST", "/v1/reports", "sent/ann.5"),
    ("POST", "/v1/reports", "ann.pub"),
]


def interface(command: list[str]) -> Iterator[str]:
    """A line for the command and for each thing that it takes, and the same for its subcommands."""
    text = subprocess.check_output([*command, "-h"], text=True).partition("\nExample:")[0]
    name = " ".join(command)
    yield f"command {name}"
    for entry in re.findall(r"^ {2,6}[-<\[].*(?:\n {8,}\S.*)*", text, re.MULTILINE):
        entry = " ".join(entry.split())
        head = re.match(r"(?:(-\w), )?(--[\w-]+)(?: <(\S+)>)?", entry)
        short, long, placeholder = head.groups("") if head else ("", "", "")
        for flag in filter(None, [short, long]):
            yield f"{'option' if placeholder else 'flag'} {name} {flag}"
        if listed := re.search(r"\[possible values: (.*?)]", entry):
            values = listed[1].split(", ")
        elif re.fullmatch(r"[a-z]+(\|[a-z]+)+", placeholder):
            values = placeholder.split("|")
        else:
            values = PROSE_VALUES.get(long, "").split()
        yield from (" ".join(filter(None, ["value", name, long, value])) for value in values)
        yield from (f"variable {name} {long} {variable}" for variable in re.findall(r"\[env: (\w+)", entry))
    listing = text.partition("\nCommands:\n")[2].partition("\n\n")[0]
    for subcommand in re.findall(r"^  (\S+)", listing, re.MULTILINE):
        if subcommand != "help":
            yield from interface([*command, subcommand])


def ask(url: str, method: str, path: str, body: bytes = b"") -> tuple[int, str, str]:
    """The reply's status, media type and text."""
    connection = HTTPConnection(url.removeprefix("http://"))
    connection.request(method, path, body, {"Authorization": f"Bearer {TOKEN}"})
    reply = connection.getresponse()
    return reply.status, reply.getheader("Content-Type", "").partition(";")[0], reply.read().decode()


def outputs(folder: Path, url: str) -> dict[str, object]:
    cohort = tomllib.loads((folder / "cohort.toml").read_text())["fingerprint"]
    commands, replies = [], []
    for command in COMMANDS:
        for form in ("json", "csv"):
            script = f"{command.replace('{cohort}', cohort)} --format {form}"
            output = subprocess.check_output(script.replace("{url}", url), shell=True, cwd=folder, text=True)
            commands.append({"script": script, "format": form, "output": output})
    for method, path, upload in REQUESTS:
        path = path.replace("{cohort}", cohort)
        status, media, body = ask(url, method, path, (folder / upload).read_bytes() if upload else b"")
        form = "metrics" if path == "/metrics" else next((it for it in ("json", "csv") if media.endswith(it)), "")
        reply = {"method": method, "path": path, "upload": upload, "status": status}
        replies.append(reply | {"format": form, "output": body if form else ""})
    return {"cohort": COHORT, "commands": commands, "replies": replies}


def main(programs: Path, release: Path) -> None:
    os.environ.update(PATH=f"{programs.resolve()}:{os.environ['PATH']}", HUSHSUM_TOKEN=TOKEN)
    lines = [line for name in ("hushsum", "hushsum-paper", "hushsum-bench") for line in interface([name])]
    (release / "commands.txt").write_text("".join(f"{line}\n" for line in lines))

    with tempfile.TemporaryDirectory() as scratch:
        fleet = Path(shutil.copytree(release / "fleet", Path(scratch, "fleet")))
        serve = f"hushsum serve --key {COHORT}/aggregator.key --store store.db --listen 127.0.0.1:0 --grace 1d"
        with (fleet / "log").open("w") as log, subprocess.Popen(serve.split(), cwd=fleet, stderr=log) as service:
            try:
                while not (found := re.search(r'"url":"(.*?)"', (fleet / "log").read_text())):
                    if service.poll() is not None:
                        sys.exit((fleet / "log").read_text())
                    time.sleep(0.1)
                (release / "outputs.json").write_text(json.dumps(outputs(fleet / COHORT, found[1]), indent=1))
                (release / "openapi.json").write_text(ask(found[1], "GET", "/v1/openapi.json")[2])
            finally:
                service.terminate()


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
