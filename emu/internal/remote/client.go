package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Method is a kind of request, with the types of the request and of its replies.
// Each request has a connection of its own.
type Method[Request, Reply any] string

// Dialer connects to a lab.
type Dialer func() (*Conn, error)

// BadInput marks an error as the request's fault, and not the lab's.
type BadInput struct{ error }

// Refusef returns a [BadInput].
func Refusef(format string, args ...any) error { return BadInput{fmt.Errorf(format, args...)} }

// ErrEnded is the cause when a lab ends while a request is open.
var ErrEnded = errors.New("the lab has ended")

// version changes with any message, since a lab may outlive the program that started it.
const version = 1

// patience is how long a controller may take to greet. It does so whatever else it is doing.
const patience = 5 * time.Second

type request struct {
	Version int
	Method  string
	Body    json.RawMessage
}

// reply is the greeting, which is empty, a reply, or the end.
type reply struct {
	Body     json.RawMessage `json:",omitempty"`
	End      bool
	Error    string
	BadInput bool
}

// Call is the client's side of a request. It is closed when its context ends.
type Call[Reply any] struct {
	ctx  context.Context
	conn *Conn
	stop func() bool
}

// Open makes a request. The caller must close it.
func (m Method[Request, Reply]) Open(ctx context.Context, dial Dialer, q Request, files ...*os.File) (*Call[Reply], error) {
	body, err := json.Marshal(q)
	if err != nil {
		return nil, err
	}
	conn, err := dial()
	if err != nil {
		return nil, err
	}
	c := &Call[Reply]{ctx: ctx, conn: conn, stop: context.AfterFunc(ctx, func() { _ = conn.Close() })}
	// Nothing is asked until it greets, or a stopped controller would act on it when nobody waits any more.
	_ = conn.SetDeadline(time.Now().Add(patience))
	if _, _, err = c.next(); err == nil {
		_ = conn.SetDeadline(time.Time{})
		err = c.explain(conn.Send(request{version, string(m), body}, files...))
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Next returns the next reply and its files, or io.EOF after the last.
func (c *Call[Reply]) Next() (r Reply, files []*os.File, err error) {
	body, files, err := c.next()
	if err == nil {
		err = json.Unmarshal(body, &r)
	}
	return r, files, err
}

func (c *Call[Reply]) next() (json.RawMessage, []*os.File, error) {
	var r reply
	files, err := c.conn.Receive(&r)
	switch {
	case err != nil:
		return nil, nil, c.explain(err)
	case r.BadInput:
		return nil, nil, BadInput{errors.New(r.Error)}
	case r.Error != "":
		return nil, nil, errors.New(r.Error)
	case r.End:
		return nil, nil, io.EOF
	}
	return r.Body, files, nil
}

func (c *Call[Reply]) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case c.ctx.Err() != nil:
		return c.ctx.Err()
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("the lab's controller has not answered for %v; its process may have been stopped", patience)
	case errors.Is(err, unix.EBADF):
		return fmt.Errorf("cannot hand a file to the lab: %w", unix.EBADF)
	}
	return ErrEnded
}

// Signal passes a signal to the handler.
func (c *Call[Reply]) Signal(s unix.Signal) error { return c.explain(c.conn.Send(s)) }

// Close ends the handler's context.
func (c *Call[Reply]) Close() {
	c.stop()
	_ = c.conn.Close()
}

// Ask makes a request that has one reply.
func (m Method[Request, Reply]) Ask(ctx context.Context, dial Dialer, q Request) (only Reply, err error) {
	err = m.Stream(ctx, dial, q, func(r Reply) error { only = r; return nil })
	return only, err
}

// Stream makes a request, and visits its replies until they end or a visit fails.
func (m Method[Request, Reply]) Stream(ctx context.Context, dial Dialer, q Request, visit func(Reply) error) error {
	c, err := m.Open(ctx, dial, q)
	if err != nil {
		return err
	}
	defer c.Close()
	for {
		r, _, err := c.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(r)
		}
		if err != nil {
			return err
		}
	}
}
