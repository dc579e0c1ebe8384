package plotting

import (
	"bytes"
	"image"
	"image/png"
	"math/rand/v2"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestAPNGDecodesToItsPixels(t *testing.T) {
	canvas := canvases["png"](37, 23).(pngCanvas)
	want := canvas.Image().(*image.RGBA)
	if bytes.Count(want.Pix, []byte{255}) != len(want.Pix) {
		t.Error("a new canvas is not opaque white")
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range want.Pix {
		if isAlpha := i%4 == 3; !isAlpha {
			want.Pix[i] = byte(rng.Uint32())
		}
	}
	var file bytes.Buffer
	testkit.Must(canvas.WriteTo(&file))
	if got := testkit.Must(png.Decode(&file)).(*image.RGBA); got.Rect != want.Rect || !bytes.Equal(got.Pix, want.Pix) {
		t.Errorf("the picture changed: %v from %v", got.Rect, want.Rect)
	}
}
