package testenv

import (
	"runtime/debug"
	"runtime/metrics"
	"syscall"
	"testing"
	"time"
)

// CPUTime returns the time that this process, and the children that it has waited for, have computed.
func CPUTime() (total time.Duration) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		_ = syscall.Getrusage(who, &usage) // fails only for a bad argument
		total += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return total
}

// Measure follows the memory that the runtime holds from the system. The function that it
// returns reports the peak since, which it also returns, and the CPU time of an iteration.
func Measure(b *testing.B) (report func() (peakMB float64)) {
	debug.FreeOSMemory()
	started, done, peak := CPUTime(), make(chan struct{}), make(chan uint64, 1)
	go func() {
		var most uint64
		held := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		for tick := time.Tick(10 * time.Millisecond); ; {
			metrics.Read(held)
			most = max(most, held[0].Value.Uint64()-held[1].Value.Uint64())
			select {
			case <-tick:
			case <-done:
				peak <- most
				return
			}
		}
	}()
	return func() float64 {
		close(done)
		peakMB := float64(<-peak) / 1e6
		b.ReportMetric(peakMB, "peak-MB")
		b.ReportMetric((CPUTime()-started).Seconds()/float64(b.N), "cpu-s/op")
		return peakMB
	}
}
