package terrain

import (
	"context"
	"image"
	"slices"

	"github.com/fieldcast/fieldcast/internal/store"
)

// dropUnchanged drops the written pieces that ended as they began, as those do where tiles that
// disagree along a shared edge are imported again.
func (im *Import) dropUnchanged(ctx context.Context, d *draft) error {
	load := storedPieces(im.tx)
	for at := range d.written {
		key := d.key(im.layer.Version-1, 0, at.X<<pieceShift, at.Y<<pieceShift)
		old, err := load(ctx, key)
		if err != nil {
			return err
		}
		if old == blank() {
			continue
		}
		key.Version++
		now, err := load(ctx, key)
		if err != nil {
			return err
		}
		if slices.EqualFunc(old[:], now[:], func(a, b float32) bool { return a == b || isMissing(a) && isMissing(b) }) {
			delete(d.written, at)
			if err := im.tx.DropRasterPiece(ctx, key); err != nil {
				return err
			}
		}
	}
	return nil
}

// renewOverviews rebuilds every overview above a written piece.
func (im *Import) renewOverviews(ctx context.Context, d *draft) error {
	changed := d.written
	for level := 1; level <= d.topLevel(); level++ {
		parents := map[image.Point]bool{}
		for at := range changed {
			parents[image.Pt(at.X>>1, at.Y>>1)] = true
		}
		for at := range parents {
			if err := im.buildOverview(ctx, d.key(im.layer.Version, level, at.X<<pieceShift, at.Y<<pieceShift)); err != nil {
				return err
			}
		}
		changed = parents
	}
	return nil
}

// buildOverview makes a piece from the four below it.
func (im *Import) buildOverview(ctx context.Context, key store.PieceKey) error {
	const half = pieceSide / 2
	reduce := mean
	if im.layer.Class {
		reduce = commonest
	}
	parent := new(piece)
	for quarter := range 4 {
		below := key
		below.Level, below.Column, below.Row = key.Level-1, 2*key.Column+int32(quarter%2), 2*key.Row+int32(quarter/2)
		child, err := storedPieces(im.tx)(ctx, below)
		if err != nil {
			return err
		}
		for j := range half {
			row := parent[(quarter/2*half+j)*pieceSide+quarter%2*half:][:half]
			for i := range row {
				corner := 2 * (j*pieceSide + i)
				row[i] = reduce([4]float32{child[corner], child[corner+1], child[corner+pieceSide], child[corner+pieceSide+1]})
			}
		}
	}
	return im.tx.PutRasterPiece(ctx, key, parent.encode())
}

func mean(values [4]float32) float32 {
	var sum, count float32
	for _, value := range values {
		if !isMissing(value) {
			sum, count = sum+value, count+1
		}
	}
	if count == 0 {
		return missing
	}
	return sum / count
}

// commonest breaks a tie in favour of the first.
func commonest(values [4]float32) float32 {
	best, most := missing, 0
	for _, value := range values {
		count := 0
		for _, other := range values {
			if other == value {
				count++
			}
		}
		if count > most {
			best, most = value, count
		}
	}
	return best
}
