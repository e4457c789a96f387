"""The Lua scripts, which are in the folder `store/lua`."""

import hashlib
from importlib.resources import files


class Script:
    def __init__(self, name: str) -> None:
        self.text = (files("reassign_service.store") / "lua" / f"{name}.lua").read_bytes()
        self.digest = hashlib.sha1(self.text, usedforsecurity=False).hexdigest()


COMMIT = Script("commit")
DROP_LOOSE_BLOB = Script("drop_loose_blob")
ENTRIES = Script("entries")
EVENTS = Script("events")
PUT_CHUNK = Script("put_chunk")
SWITCH_SNAPSHOT = Script("switch_snapshot")
ADD_NETWORK = Script("add_network")
CHANGE_HOLDS = Script("change_holds")
REMOVE_NETWORK = Script("remove_network")
ADD_SECRET = Script("add_secret")
