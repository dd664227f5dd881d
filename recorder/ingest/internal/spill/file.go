package spill

import (
	"errors"
	"fmt"
	"os"
	"unsafe"
)

// A file holds sorted runs of items end to end. The first few stay in memory, and the file is created for the rest.
type file[V any] struct {
	head      []Item[V]
	headLimit int

	f       *os.File
	removed bool
	items   int64
}

// An extent is where a run lies in a file, counted in items.
type extent struct{ from, to int64 }

func asBytes[V any](items []Item[V]) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(items))), len(items)*int(unsafe.Sizeof(Item[V]{})))
}

func diskError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("sorting in a temporary file: %w; free some space, or set TMPDIR to a writable folder with room", err)
}

func (f *file[V]) append(items []Item[V]) (extent, error) {
	where := extent{f.items, f.items + int64(len(items))}
	if f.items = where.to; where.to <= int64(f.headLimit) {
		if f.head == nil {
			f.head = make([]Item[V], 0, f.headLimit)
		}
		f.head = append(f.head, items...)
		return where, nil
	}
	if f.f == nil {
		var err error
		if f.f, err = os.CreateTemp("", "loadtape-sort-"); err != nil {
			return extent{}, diskError(err)
		}
		f.removed = os.Remove(f.f.Name()) == nil // some systems cannot while it is open
	}
	_, err := f.f.Write(asBytes(items))
	return where, diskError(err)
}

// read takes items from one run.
func (f *file[V]) read(items []Item[V], from int64) error {
	if from < int64(len(f.head)) {
		copy(items, f.head[from:])
		return nil
	}
	_, err := f.f.ReadAt(asBytes(items), (from-int64(len(f.head)))*int64(unsafe.Sizeof(Item[V]{})))
	return diskError(err)
}

func (f *file[V]) close() error {
	if f.head = nil; f.f == nil {
		return nil
	}
	err := f.f.Close()
	if !f.removed {
		err = errors.Join(err, os.Remove(f.f.Name()))
	}
	*f = file[V]{}
	return err
}
