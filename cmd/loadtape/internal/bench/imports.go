//go:build unix

package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
)

func (b *bench) writeLog(l layout, requests int) {
	file, err := os.Create(filepath.Join(b.dir, l.name))
	if err == nil {
		err = errors.Join(l.write(file, requests), file.Sync(), file.Close())
	}
	b.err = cmp.Or(b.err, err)
}

func (b *bench) importLog(l layout) cost {
	b.remove("log.db")
	return b.loadtape("import", "log.db", l.name, "--strict")
}

func (b *bench) halog() cost {
	file, err := os.Open(filepath.Join(b.dir, haproxy.name))
	if b.err = cmp.Or(b.err, err); err != nil {
		return cost{}
	}
	defer file.Close()
	cmd := exec.Command("halog", "-srv")
	cmd.Stdin = file
	return b.execute(cmd)
}

func (b *bench) imports() {
	requests := int(3e6 * *scale)
	b.writeLog(haproxy, requests)
	importHAProxy := func() cost { return b.importLog(haproxy) }
	costs := race(b.halog, importHAProxy)
	b.row("`import`, HAProxy", costs[1].String(), "halog "+costs[0].String(), costs[1].seconds/costs[0].seconds, atMost(2, "× its time"))
	b.row("size, imported", "", "", b.size("log.db")/float64(requests), atMost(8, "bytes a request"))
	memory := func(requests int, c cost) {
		b.row(fmt.Sprintf("memory of `import`, %.0e lines", float64(requests)), "", "", c.mebibytes, atMost(512, "MiB"))
	}
	if memory(requests, costs[1]); *full {
		memory(10*requests, b.importStream(10*requests))
	}
	for _, other := range otherLayouts {
		b.writeLog(other, requests)
		costs := race(importHAProxy, func() cost { return b.importLog(other) })
		base, speed := b.size(haproxy.name)/costs[0].seconds/1e6, b.size(other.name)/costs[1].seconds/1e6
		b.row("`import`, "+other.name, fmt.Sprintf("%.0f MB/s", speed), fmt.Sprintf("HAProxy %.0f MB/s", base), speed/base, atLeast(0.5, "× its speed"))
		b.remove(other.name)
	}
}

// importStream spares the disk a long log.
func (b *bench) importStream(requests int) cost {
	b.remove("log.db")
	in, out := io.Pipe()
	defer in.Close()
	go func() { out.CloseWithError(haproxy.write(out, requests)) }()
	cmd := b.command("import", "log.db", "-")
	cmd.Stdin = in
	return b.execute(cmd)
}
