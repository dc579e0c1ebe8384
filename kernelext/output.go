package kernelext

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image/png"
	"os"

	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"
)

// display is one thing to show: text, and the same as HTML, LaTeX or a picture.
type display struct {
	text, html, latex string
	png               []byte
}

// liveLine redraws one line of output, and clears it when given "".
type liveLine func(text, html string)

// output is where things are shown.
type output interface {
	show(display)
	// complain shows a warning or an error.
	complain(display)
	live() liveLine
}

var out = chooseOutput()

func chooseOutput() output {
	if gonbui.IsNotebook {
		return notebook{}
	}
	return terminal{}
}

// notebook sends plain HTML, LaTeX or PNG beside plain text: the forms that an untrusted
// notebook, GitHub and nbconvert all show.
type notebook struct{}

func (notebook) show(d display) { send(d, "") }

func (n notebook) complain(d display) { n.show(d) }

func (notebook) live() liveLine {
	id := gonbui.UniqueId()
	return func(text, html string) { send(display{text: text, html: html}, id) }
}

func send(d display, id string) {
	message := &protocol.DisplayData{Data: map[protocol.MIMEType]any{protocol.MIMETextPlain: d.text}, DisplayID: id}
	if d.html != "" {
		message.Data[protocol.MIMETextHTML] = d.html
	}
	if d.latex != "" {
		message.Data["text/latex"] = "$$" + d.latex + "$$"
	}
	if size, err := png.DecodeConfig(bytes.NewReader(d.png)); err == nil {
		// Shown at half size, the picture is sharp on a high-density screen.
		message.Data[protocol.MIMEImagePNG] = d.png
		message.Metadata = map[string]any{string(protocol.MIMEImagePNG): map[string]int{"width": size.Width / 2, "height": size.Height / 2}}
		// JupyterLab prefers HTML, which is the only form that gets an alt attribute there.
		message.Data[protocol.MIMETextHTML] = fmt.Sprintf(`<img alt="%s" width="%d" src="data:image/png;base64,%s">`,
			html.EscapeString(d.text), size.Width/2, base64.StdEncoding.EncodeToString(d.png))
	}
	gonbui.SendData(message)
	gonbui.Sync() // or the program may end before the kernel has read it
}

type terminal struct{}

func (terminal) show(d display)     { fmt.Print(d.text, "\n\n") }
func (terminal) complain(d display) { fmt.Fprintln(os.Stderr, d.text) }

// live rewrites its line on a screen, and keeps out of a log.
func (terminal) live() liveLine {
	if info, err := os.Stderr.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
		return func(text, _ string) { fmt.Fprint(os.Stderr, "\r\x1b[K", text) }
	}
	return func(string, string) {}
}
