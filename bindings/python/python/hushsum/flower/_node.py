"""A node's folder: its two identities, its ledger, and its keys for each cohort."""

import os
import re
import secrets
import shutil
import tempfile
import warnings
from pathlib import Path

from .. import _files
from .._errors import Error, Warning
from .._native import Cohort, Keeper, Member, PublicIdentity
from ._ledger import Ledger


class Node:
    """A node's files. It keeps nothing in memory, because Flower may start a new process for each message."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        self.ledger = Ledger(self.folder / "spent.sqlite")

    def _identity(self, role: str) -> Path:
        """The secret file of the node as a `member` or as a `keeper`. A cohort takes no key in two roles."""
        home = self.folder / role
        if not home.exists():
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # A node that has joined runs has spent something, and must not start its record afresh.
            if role == "member" and not (self.folder / "runs").exists():
                self.ledger.create()
            # It is made in a draft folder and then renamed, so that a crash leaves no half-made identity.
            draft = tempfile.mkdtemp(dir=self.folder)
            _files.identity(Path(draft, secrets.token_hex(8)))
            try:
                os.rename(draft, home)
            except OSError:
                shutil.rmtree(draft)
        for found in home.glob("*.id"):
            return found
        raise Error(f"the node's identity as a {role} is lost\nhelp: restore its folder {role!r}")

    def public(self, role: str) -> PublicIdentity:
        """The public half of one of its identities."""
        return PublicIdentity.load(self._identity(role).with_suffix(".pub"))

    def _run(self, cohort: str) -> Path:
        if not re.fullmatch("[0-9a-f]{64}", cohort):
            raise Error("this is no cohort's fingerprint\nhelp: use PrivateStrategy on the server")
        return self.folder / "runs" / cohort

    def join(self, cohort: Cohort, invitation: str) -> bytes:
        """Makes its keys for a cohort, and gives its enrolment. Joining again changes nothing."""
        if not invitation.startswith("hushsum1:"):
            raise Error("this is no invitation\nhelp: use PrivateStrategy on the server")
        run, roles = self._run(cohort.id), {"member": invitation}
        if self.public("keeper").fingerprint in (keeper.fingerprint for keeper in cohort.keepers):
            roles["keeper"] = cohort.invitation
        run.mkdir(parents=True, exist_ok=True)
        (terms := run / "cohort.toml").write_bytes(cohort.to_bytes())
        with warnings.catch_warnings():
            # The mod has checked the terms against its own, so only warnings about files matter.
            warnings.filterwarnings("ignore", "no noise|the owner is also|the total ε", Warning)
            for role, line in roles.items():
                _files.join(terms, identity=self._identity(role), invitation=line, output=run / f"{role}.key")
        return (run / "member.enrolment").read_bytes()

    def member(self, cohort: str) -> Member:
        """The node as a member of a cohort that it has joined."""
        return Member.load(self._run(cohort) / "member.key")

    def keeper(self, cohort: str) -> Keeper:
        """The node as a keeper."""
        return Keeper.load(self._run(cohort) / "keeper.key")


def keeper_fingerprint(folder: str | os.PathLike[str]) -> str:
    """The fingerprint by which others pin the node with this folder as a keeper. It makes the identity if need be."""
    return Node(folder).public("keeper").fingerprint
