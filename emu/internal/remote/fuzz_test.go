package remote

import (
	"context"
	"encoding/binary"
	"io"
	"testing"
	"time"
)

// FuzzRequest sends a server any bytes. It must end the exchange, with replies that can be read.
func FuzzRequest(f *testing.F) {
	frame := func(text string) []byte {
		return append(binary.BigEndian.AppendUint32(nil, uint32(len(text))), text...)
	}
	f.Add(frame(`{"Version":1,"Method":"echo","Body":["a"]}`))
	f.Add(append(frame(`{"Version":1,"Method":"echo","Body":null}`), frame("15")...))
	f.Add(frame(`{"Version":2,"Method":"other"}`))
	f.Add([]byte("\x3f\xff\xff\xff{"))
	server := Server{}
	Method[[]string, []string]("echo").Handle(server, func(_ context.Context, q []string) ([]string, error) { return q, nil })
	f.Fuzz(func(t *testing.T, data []byte) {
		client, file, err := Pair()
		if err != nil {
			t.Fatal(err)
		}
		defer client.Close()
		conn, err := FileConn(file)
		if err != nil {
			t.Fatal(err)
		}
		_ = client.SetDeadline(time.Now().Add(time.Minute))
		go server.Serve(t.Context(), conn)
		go func() {
			_, _ = client.Write(data) // the server may stop reading
			_ = client.CloseWrite()
		}()
		for r := (reply{}); !r.End; {
			if _, err := client.Receive(&r); err != nil {
				t.Fatalf("no last reply: %v", err)
			}
		}
		_, _ = io.Copy(io.Discard, client)
	})
}
