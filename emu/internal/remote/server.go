package remote

import (
	"context"
	"encoding/json"
	"errors"
	"net"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Server has a handler for each method. They are all added before it serves.
type Server map[string]func(context.Context, json.RawMessage, *exchange) error

type exchange struct {
	conn *Conn
	// Files came with the request, and are closed when the handler returns.
	Files []*os.File
	// Signals are those that the client passes on.
	Signals chan unix.Signal
}

// Exchange is the handler's side of a request.
type Exchange[Reply any] struct{ *exchange }

// Send sends a reply. It blocks while the client does not read.
func (x Exchange[Reply]) Send(r Reply, files ...*os.File) error {
	body, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return x.conn.Send(reply{Body: body}, files...)
}

// Handle adds a handler that has one reply. Its context ends if the client goes.
func (m Method[Request, Reply]) Handle(s Server, handle func(context.Context, Request) (Reply, error)) {
	m.HandleStream(s, func(ctx context.Context, q Request, x Exchange[Reply]) error {
		r, err := handle(ctx, q)
		if err != nil {
			return err
		}
		return x.Send(r)
	})
}

// HandleStream adds a handler that has any number of replies.
func (m Method[Request, Reply]) HandleStream(s Server, handle func(context.Context, Request, Exchange[Reply]) error) {
	s[string(m)] = func(ctx context.Context, body json.RawMessage, x *exchange) error {
		var q Request
		if err := json.Unmarshal(body, &q); err != nil {
			return err
		}
		return handle(ctx, q, Exchange[Reply]{x})
	}
}

// Accept serves a listener's connections until it is closed.
func (s Server) Accept(ctx context.Context, l *net.UnixListener) {
	for {
		conn, err := l.AcceptUnix()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // out of descriptors, until some request ends
			time.Sleep(100 * time.Millisecond)
		default:
			go s.Serve(ctx, NewConn(conn))
		}
	}
}

// Serve answers the request on a connection, and closes it.
func (s Server) Serve(ctx context.Context, conn *Conn) {
	defer conn.Close()
	end := reply{End: true}
	if err := s.answer(ctx, conn); ctx.Err() != nil {
		return // the client takes that for the end of the lab
	} else if err != nil {
		end.Error, end.BadInput = err.Error(), errors.As(err, new(BadInput))
	}
	_ = conn.Send(end) // the client may have gone
}

func (s Server) answer(ctx context.Context, conn *Conn) error {
	if !conn.isOwner() {
		return Refusef("the lab belongs to another user")
	}
	if err := conn.Send(reply{}); err != nil {
		return err
	}
	var q request
	files, err := conn.Receive(&q)
	if err != nil {
		return err
	}
	defer CloseAll(files)
	handle := s[q.Method]
	if q.Version != version || handle == nil {
		return errors.New("another version of mplslab started the lab; use that one, or take the lab down")
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	x := &exchange{conn: conn, Files: files, Signals: make(chan unix.Signal)}
	go func() {
		defer cancel()
		x.listen(ctx)
	}()
	return handle(ctx, q.Body, x)
}

// listen returns when the client has gone.
func (x *exchange) listen(ctx context.Context) {
	for {
		var s unix.Signal
		files, err := x.conn.Receive(&s)
		if CloseAll(files); err != nil {
			return
		}
		select {
		case x.Signals <- s:
		case <-ctx.Done():
		}
	}
}
