package emu_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// The test binary is also the plain programs that run in hosts. They use
// ordinary sockets, and nothing of the lab.

const (
	programFlag = "-hosts-program"
	programPort = 3784 // BFD's, which must make no difference
	programLife = 30 * time.Second
)

var programs = map[string]func(ctx context.Context, args []string) error{
	"hash": serveHashes, "upload": upload, "send": sendDatagrams, "receive": receiveDatagrams, "flood": flood, "transit": transit,
	"say": func(_ context.Context, args []string) error {
		dir, err := os.Getwd()
		fmt.Printf("%q in %s with %q, role %q\n", args, dir, os.Getenv("GREETING"), os.Getenv("_MPLSLAB_ROLE"))
		return err
	},
	"fail": func(context.Context, []string) error { return errors.New(strings.Repeat("long ", 20000) + "story") },
	"hang": func(context.Context, []string) error { time.Sleep(programLife); return nil },
}

func init() {
	if len(os.Args) < 3 || os.Args[1] != programFlag {
		return
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	ctx, cancel := context.WithTimeout(ctx, programLife)
	err := programs[os.Args[2]](ctx, os.Args[3:])
	cancel()
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		unix.Exit(7)
	}
	unix.Exit(0) // os.Exit waits a second under the race detector
}

// program is a command of a lab file, with any more keys.
func program(in, keys string, args ...string) string {
	self, _ := os.Executable()
	run, _ := json.Marshal(append([]string{self, programFlag}, args...))
	return fmt.Sprintf("{name: %s, in: %s, run: %s, %s}", args[0], in, run, keys)
}

func commands(each ...string) string { return "commands=[" + strings.Join(each, ", ") + "]" }

// serveHashes answers each connection with the hash of all that came on it.
func serveHashes(context.Context, []string) error {
	listener, err := net.ListenTCP("tcp4", &net.TCPAddr{Port: programPort})
	if err != nil {
		return err
	}
	for fmt.Println("ready"); ; {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		hash := sha256.New()
		_, _ = io.Copy(hash, conn) // the client sees a wrong hash
		_, _ = conn.Write(hash.Sum(nil))
		_ = conn.Close()
	}
}

// upload sends random blocks, with a pause after each, until it is interrupted.
func upload(ctx context.Context, args []string) error {
	pause, err := time.ParseDuration(args[1])
	if err != nil {
		return err
	}
	conn, err := net.DialTCP("tcp4", nil, net.TCPAddrFromAddrPort(destination(args[0])))
	if err != nil {
		return err
	}
	fmt.Println("ready")
	hash, block, sent, start := sha256.New(), make([]byte, 32<<10), 0, time.Now()
	for ; ctx.Err() == nil && err == nil; sent += len(block) {
		_, _ = rand.Read(block) // never fails
		_, err = io.MultiWriter(conn, hash).Write(block)
		time.Sleep(pause)
	}
	if err = errors.Join(err, conn.CloseWrite()); err != nil {
		return err
	}
	if theirs, err := io.ReadAll(conn); !bytes.Equal(theirs, hash.Sum(nil)) {
		return errors.Join(errors.New("the hashes differ"), err)
	}
	fmt.Printf("the hashes of %d bytes agree, at %.0f Mbit/s\n", sent, 8e-6*float64(sent)/time.Since(start).Seconds())
	return nil
}

func destination(host string) netip.AddrPort {
	return netip.AddrPortFrom(netip.MustParseAddr(host), programPort)
}

// sent is what sendDatagrams prints.
type sent struct {
	Lateness time.Duration // the worst
	// Refusals are the distinct "fragmentation needed" messages, as "stream: MTU from router".
	Refusals map[string]bool
}

// sendDatagrams sends numbered datagrams on a schedule, and skips none. Each
// stream is an IP packet's size, with "df" after it if it may not be fragmented.
func sendDatagrams(ctx context.Context, args []string) error {
	interval, err := time.ParseDuration(args[1])
	to, streams := &unix.SockaddrInet4{Port: programPort, Addr: destination(args[0]).Addr().As4()}, args[2:]
	var sockets []int
	var payloads [][]byte
	for _, stream := range streams {
		digits, whole := strings.CutSuffix(stream, "df")
		size, _ := strconv.Atoi(digits)
		discovery := unix.IP_PMTUDISC_OMIT // neither of these heeds what ICMP has said
		if whole {
			discovery = unix.IP_PMTUDISC_PROBE
		}
		fd, failed := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
		err = errors.Join(err, failed, unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_MTU_DISCOVER, discovery), unix.SetsockoptInt(fd, unix.SOL_IP, unix.IP_RECVERR, 1))
		const headers = 28
		payload := make([]byte, size-headers)
		copy(payload[4:], stream+"\n")
		sockets, payloads = append(sockets, fd), append(payloads, payload)
	}
	if err != nil {
		return err
	}
	fmt.Println("ready")
	report, start := sent{Refusals: map[string]bool{}}, time.Now()
	for n := 0; ctx.Err() == nil; n++ {
		due := start.Add(time.Duration(n) * interval)
		for time.Now().Before(due) { // Go's own sleep is too coarse
			_ = unix.Nanosleep(new(unix.NsecToTimespec(int64(time.Until(due)))), nil)
		}
		for i, fd := range sockets {
			binary.BigEndian.PutUint32(payloads[i], uint32(n))
			// A send fails, and sends nothing, to report an ICMP message.
			for try := 0; try < 100 && unix.Sendto(fd, payloads[i], 0, to) != nil; try++ {
				if refusal := takeRefusal(fd); refusal != "" {
					report.Refusals[streams[i]+": "+refusal] = true
				}
			}
		}
		report.Lateness = max(report.Lateness, time.Since(due))
	}
	return json.NewEncoder(os.Stdout).Encode(report)
}

func takeRefusal(fd int) string {
	var message struct {
		unix.Cmsghdr
		unix.SockExtendedErr
		Router unix.RawSockaddrInet4
	}
	control := make([]byte, 256)
	if _, _, _, _, err := unix.Recvmsg(fd, make([]byte, 1), control, unix.MSG_ERRQUEUE|unix.MSG_DONTWAIT); err != nil {
		return ""
	}
	if _, err := binary.Decode(control, binary.NativeEndian, &message); err != nil || message.Errno != uint32(unix.EMSGSIZE) {
		return ""
	}
	return fmt.Sprintf("%d from %v", message.Info, netip.AddrFrom4(message.Router.Addr))
}

// received is what receiveDatagrams prints for each stream.
type received struct{ Count, Last int }

func (r received) lost() int { return r.Last + 1 - r.Count }

func receiveDatagrams(ctx context.Context, _ []string) error {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{Port: programPort})
	if err != nil {
		return err
	}
	_ = conn.SetReadBuffer(4 << 20) // as far as the host allows
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	fmt.Println("ready")
	streams := map[string]received{}
	for b := make([]byte, 64<<10); ; {
		if _, err := conn.Read(b); err != nil {
			return json.NewEncoder(os.Stdout).Encode(streams)
		}
		name, _, _ := bytes.Cut(b[4:], []byte("\n"))
		s := streams[string(name)]
		streams[string(name)] = received{s.Count + 1, max(s.Last, int(binary.BigEndian.Uint32(b)))}
	}
}

// flood sends as fast as it can for a while, many datagrams to a call.
func flood(ctx context.Context, args []string) error {
	length, err := time.ParseDuration(args[1])
	fd, failed := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	const size, together = 1000, 60
	if err = errors.Join(err, failed, unix.SetsockoptInt(fd, unix.SOL_UDP, unix.UDP_SEGMENT, size)); err != nil {
		return err
	}
	to, burst := &unix.SockaddrInet4{Port: programPort, Addr: destination(args[0]).Addr().As4()}, make([]byte, size*together)
	n := 0
	for end := time.Now().Add(length); time.Now().Before(end) && ctx.Err() == nil; n += together {
		if err := unix.Sendto(fd, burst, 0, to); err != nil {
			return err
		}
	}
	fmt.Println("sent", n)
	return nil
}
