package worker

import (
	"testing"
	"time"

	"github.com/riverqueue/river"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/ingest"
	"github.com/fieldcast/fieldcast/internal/publish"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
	"github.com/fieldcast/fieldcast/internal/training"
)

func today() time.Time { return time.Now().UTC().Truncate(day) }

func TestOnlyTheNewestRunOfAnArchiveIsCalibrated(t *testing.T) {
	r := newRig(t, archiveEnd)
	r.wantStatus("waiting", "none is running")
	r.start()
	r.awaitLatest(0)
	r.awaitRest()
	if n := r.count("forecasts"); n != 2 {
		t.Errorf("%d forecasts were published, want the newest run's 2", n)
	}
	r.wantStatus("stale", "after 36 h")
}

func TestLiveRunsThatWereMissedAreCaughtUpAndScored(t *testing.T) {
	r := newRig(t, today())
	r.exec("UPDATE ensembles SET created_at = run + interval '6 hours' WHERE run >= $1", r.run(-10))
	r.start()
	r.eventually("a week of runs is complete", func() bool { return r.count("complete_runs") == 7 })
	r.advance(scoreEvery)
	r.awaitRest()
	r.advance(scoreEvery)
	// Of the seven, six have been observed at +24 h and five at +48 h.
	r.eventually("they are scored", func() bool { return r.count("verifications WHERE cases > 0") == 11 })
	if n := r.count("forecasts"); n != 14 {
		t.Errorf("%d forecasts were published, want 14", n)
	}
	r.wantStatus("fresh")
}

func TestARunInPiecesIsWaitedFor(t *testing.T) {
	r := newRig(t, archiveEnd)
	r.start()
	r.awaitLatest(0)

	r.loadRun(1, testweather.Members, 24)
	r.awaitRest()
	r.awaitLatest(0)
	r.wantStatus("waiting for the data at +48 h")
	if r.forecast(r.key(1, 24)).Revision > 0 {
		t.Error("a lead was fitted without its neighbour")
	}
	r.loadRun(1, 1, 48)
	r.awaitRest()
	r.awaitLatest(0)
	r.wantStatus("more members or stations at +48 h")

	r.loadRun(1, testweather.Members-1, 48)
	r.advance(waitForMembers)
	r.awaitLatest(1)
	r.loadRun(1, testweather.Members, 48)
	r.eventually("the late member is taken in", func() bool { return r.forecast(r.key(1, 48)).Revision == 2 })
	if revision := r.forecast(r.key(1, 24)).Revision; revision != 1 {
		t.Errorf("the other lead is at revision %d", revision)
	}

	r.loadRun(2, testweather.Members, 24)
	r.awaitRest()
	r.awaitLatest(1)
	r.advance(15 * time.Minute)
	r.awaitLatest(2)
}

func TestACorrectionRefitsByTheRequestedMethod(t *testing.T) {
	r := newRig(t, archiveEnd)
	key := r.key(0, 24)
	_, err := publish.Lead(t.Context(), r.st, key, publish.Options{Method: calib.EMOS})
	r.must(err)
	r.advance(refitPause)
	r.start()
	r.awaitLatest(0)
	r.load(ingest.Observations, testweather.Observations(calib.Temperature, r.run(1), r.run(1)))
	r.awaitRest()
	if got := r.forecast(key); got.Revision != 1 {
		t.Errorf("with its inputs as they were, the forecast became %+v", got)
	}
	r.load(ingest.Observations, "station,time,temperature\nS3,2010-06-28T00:00:00Z,9.87\n")
	r.eventually("the correction is taken in", func() bool { return r.forecast(key).Revision == 2 })
	if got := r.forecast(key).Method; got != calib.EMOS {
		t.Errorf("the method became %s", got)
	}
}

func TestAFailingLeadBlocksNoOtherAndIsRetried(t *testing.T) {
	r := newRig(t, archiveEnd)
	r.exec("ALTER TABLE forecasts ADD CONSTRAINT jammed CHECK (lead_minutes <> 1440)")
	r.start()
	r.awaitLatest(0)
	r.wantStatus("failed", "+24 h", "jammed")
	r.exec("ALTER TABLE forecasts DROP CONSTRAINT jammed")
	r.eventually("the retry succeeds", func() bool { return r.forecast(r.key(0, 24)).Revision == 1 })
	r.wantStatus("stale")
}

func TestTheLastGoodRunStaysLatest(t *testing.T) {
	r := newRig(t, archiveEnd)
	r.start()
	r.awaitLatest(0)
	r.exec("ALTER TABLE forecasts ADD CONSTRAINT jammed CHECK (run < '2010-07-01Z')")
	r.loadRun(1, testweather.Members, 24, 48)
	r.loadRun(40*365, testweather.Members, 24, 48)
	r.awaitRest()
	r.awaitLatest(0)
	r.wantStatus("run 2010070100 failed at +48 h", "starts in the future")
}

func TestAJobThatKillsWorkersIsGivenUp(t *testing.T) {
	r := newRig(t, archiveEnd)
	key := r.key(0, 24)
	inputs, err := training.StoredFingerprint(t.Context(), r.st, store.Model{Name: model}, key, "")
	r.must(err)
	queue, err := newWorker(r.st, Options{}).newQueue("dead")
	r.must(err)
	_, err = queue.InsertMany(t.Context(), []river.InsertManyParams{calibration{target: targetOf(key), Inputs: inputs}.at(newRunPriority)})
	r.must(err)
	r.exec(`UPDATE river_job SET state = 'running', attempted_by = '{dead}', attempted_at = now() - interval '1 minute', metadata = '{"orphaned": 4}'`)
	r.start()
	r.awaitLatest(0)
	r.wantStatus("failed", "more memory")
}
