#!/usr/bin/env python3
"""reader.py TAPE RUN: prints a run's steps and last loads, from docs/format.md alone.

It checks every checksum that it meets. For a run of Greedy it also checks each
step's coin and choices against the seed. Needs the zstd and xxhsum commands.
"""
import hashlib, json, sqlite3, struct, subprocess, sys, zlib

NO_TIME, MASK, G = -(2**63), 2**64 - 1, 0x9E3779B97F4A7C15


class Bytes:
    def __init__(self, data):
        self.data, self.at = data, 0

    def take(self, n):
        self.at += n
        return self.data[self.at - n : self.at]

    def uvarint(self):
        value = shift = 0
        while True:
            byte = self.take(1)[0]
            value, shift = value | (byte & 127) << shift, shift + 7
            if byte < 128:
                return value

    def varint(self):
        u = self.uvarint()
        return u >> 1 ^ -(u & 1)

    def section(self):
        if self.take(1)[0] == 0:
            return Bytes(self.take(self.uvarint()))
        self.uvarint()
        return Bytes(subprocess.check_output(["zstd", "-dc"], input=self.take(self.uvarint())))

    def packed(self, count):
        s = self.section()
        width = s.take(1)[0]
        if width == 0:
            return [s.uvarint()] * count
        bits = (int.from_bytes(s.data[1 + i * width // 8 :][:5], "little") >> i * width % 8 for i in range(count))
        return [b & (1 << width) - 1 for b in bits]


def fields(*values):
    number = lambda v: struct.pack("<q", v)
    as_bytes = lambda v: v.encode() if isinstance(v, str) else v
    return b"".join(number(v) if isinstance(v, int) else number(len(as_bytes(v))) + as_bytes(v) for v in values)


def checked(checksum, data, *place):
    assert checksum == zlib.crc32(fields(*place) + data), place
    return Bytes(data)


def read_block(data, first, last, columns):
    ops, bins = data.packed(last - first + 1), data.packed(last - first + 1)
    steps = [dict(t=first + i, op=op, bin=-1 if op == 2 else bins[i], choices=[], ball=0, line=0) for i, op in enumerate(ops)]
    if columns & 1:
        inserts = [s for s in steps if s["op"] == 0]
        counts, picks = data.packed(len(inserts)), data.packed(len(inserts))
        others = iter(data.packed(sum(c - (p < c) for c, p in zip(counts, picks))))
        for s, count, pick in zip(inserts, counts, picks):
            s["choices"] = [s["bin"] if i == pick else next(others) for i in range(count)]
    if columns & 2:
        times = data.section()
        now, unit = times.varint(), times.uvarint()
        for i, s in enumerate(steps):
            s["time"] = now = now + (unit * times.uvarint() if i else 0)
    if columns & 4:
        ages = data.section()
        for s in steps:
            s["ball"] = s["t"] if s["op"] == 0 else s["t"] - ages.uvarint() if s["op"] == 1 else 0
    if columns & 8:
        files, lines, latest = data.packed(len(steps)), data.section(), {}
        for s, file in zip(steps, files):
            s["line"] = latest[file, s["op"] == 0] = latest.get((file, s["op"] == 0), 0) + lines.varint()
    return steps


def chunk_hash(steps, columns):
    parts = [("B", [s["op"] for s in steps]), ("i", [s["bin"] for s in steps]), ("B", [len(s["choices"]) for s in steps]),
             ("i", [c for s in steps for c in s["choices"]]),
             ("q", [s["time"] for s in steps if columns & 2]), ("q", [s["ball"] for s in steps if columns & 4])]
    xxh3 = lambda data: bytes.fromhex(subprocess.check_output(["xxhsum", "-H2"], input=data).split()[0].decode())
    return b"".join(xxh3(struct.pack(f"<{len(values)}{kind}", *values)) for kind, values in parts)


def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
    z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
    return z ^ z >> 31


def check_draws(run, steps):
    params = json.loads(run["params"])
    random = lambda t, slot: mix(t * G & MASK ^ mix(mix(int(run["seed"]) + G & MASK) + (slot + 1) * G & MASK))
    for s in steps:
        assert (s["op"] == 0) == (random(s["t"], 0) >> 11 < int(float(params["beta"]) * 2**53)), s
        assert s["choices"] == [random(s["t"], 0x200 + i) * run["bins"] >> 64 for i in range(len(s["choices"]))], s


def main(path, name):
    db = sqlite3.connect(path)
    db.row_factory = sqlite3.Row
    run = db.execute("SELECT * FROM runs WHERE name = ?", [name]).fetchone()
    cells = [("" if key == "seed" else NO_TIME) if run[key] is None else run[key] for key in run.keys()[:-1]]
    checked(run["checksum"], b"", *cells)
    rows = lambda table, order: db.execute(f"SELECT * FROM {table} WHERE run_id = ? ORDER BY {order}", [run["id"]]).fetchall()
    attached = {r["name"]: checked(r["checksum"], r["data"], r["name"], run["id"]).section().data for r in rows("attachments", "name")}
    first = rows("checkpoints", "t")[0]
    start = checked(first["checksum"], first["data"], "checkpoint", run["id"], first["t"]).section()
    start.varint(), start.uvarint(), start.uvarint()
    floor = start.varint()
    loads, steps = [floor + start.uvarint() for _ in range(run["bins"])], []
    for r in rows("blocks", "first_t"):
        place = ("block", run["id"], r["first_t"], r["last_t"], NO_TIME if r["first_time_us"] is None else r["first_time_us"])
        steps += read_block(checked(r["checksum"], r["data"], *place), r["first_t"], r["last_t"], run["columns"])
    for s in steps:
        loads[s["bin"]] += [1, -1, 0, 1, -1][s["op"]]
        print(s["t"], s["op"], s["bin"], s["choices"], s.get("time", NO_TIME), s["ball"], s["line"])
    print(loads)

    sha = lambda data: hashlib.sha256(data).digest()
    chunks = [chunk_hash(steps[i : i + 65536], run["columns"]) for i in range(0, len(steps) + 1, 65536)]
    head = fields("loadtape digest 1", run["columns"] & 6, run["first_t"], run["bins"], attached.get("bins", b""), start.data)
    assert sha(sha(head) + sha(b"".join(chunks[:-1])) + chunks[-1]).hex() == run["digest"]
    if run["kind"] == "record":
        check_draws(run, steps)


main(*sys.argv[1:])
