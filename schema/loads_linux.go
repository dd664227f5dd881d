package schema

import (
	"os"
	"syscall"
	"unsafe"
)

func adviseHugePages(loads []int64) {
	memory := unsafe.Slice((*byte)(unsafe.Pointer(&loads[0])), 8*len(loads))
	toPage := int(-uintptr(unsafe.Pointer(&loads[0])) % uintptr(os.Getpagesize()))
	_ = syscall.Madvise(memory[toPage:], syscall.MADV_HUGEPAGE) // it is only advice
}
