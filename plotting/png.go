package plotting

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"image"
	"io"
	"slices"

	"gonum.org/v1/plot/vg/vgimg"
)

// pngCanvas writes its opaque picture with light compression and one filter.
// Package png tries all five on every row, which takes longer than the compression.
type pngCanvas struct{ *vgimg.Canvas }

func (c pngCanvas) WriteTo(w io.Writer) (int64, error) {
	const signature = "\x89PNG\r\n\x1a\n"
	const bitsInSample, trueColour = 8, 2
	picture := c.Image().(*image.RGBA)
	pixels, err := compressRows(picture)
	if err != nil {
		return 0, err
	}
	header := binary.BigEndian.AppendUint32(nil, uint32(picture.Rect.Dx()))
	header = binary.BigEndian.AppendUint32(header, uint32(picture.Rect.Dy()))
	header = append(header, bitsInSample, trueColour, 0, 0, 0) // the standard methods, and no interlacing
	n, err := w.Write(slices.Concat([]byte(signature), chunk("IHDR", header), chunk("IDAT", pixels), chunk("IEND", nil)))
	return int64(n), err
}

// compressRows packs each row as its differences in red, green and blue from the row above.
func compressRows(picture *image.RGBA) ([]byte, error) {
	const upFilter = 2
	var packed bytes.Buffer
	z, err := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
	if err != nil {
		return nil, err
	}
	row := make([]byte, 1+3*picture.Rect.Dx())
	row[0] = upFilter
	above := make([]byte, picture.Stride)
	for line := range slices.Chunk(picture.Pix, picture.Stride) {
		for x := range picture.Rect.Dx() {
			now, before, change := line[4*x:][:3], above[4*x:][:3], row[1+3*x:][:3]
			change[0] = now[0] - before[0]
			change[1] = now[1] - before[1]
			change[2] = now[2] - before[2]
		}
		above = line
		if _, err := z.Write(row); err != nil {
			return nil, err
		}
	}
	err = z.Close()
	return packed.Bytes(), err
}

// chunk frames one part of a PNG file with its length and checksum.
func chunk(kind string, data []byte) []byte {
	body := append([]byte(kind), data...)
	framed := append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), body...)
	return binary.BigEndian.AppendUint32(framed, crc32.ChecksumIEEE(body))
}
