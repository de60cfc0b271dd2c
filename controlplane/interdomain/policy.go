package interdomain

import (
	"math"
	"strconv"

	"mplslab/controlplane/topology"
)

// kind is the label of an arc.
type kind uint8

const (
	p2c kind = iota // from a provider to its customer
	c2p
	bkp
	p2p
	ptt
	kinds
)

var relationships = [kinds]topology.Relationship{
	p2c: topology.Provider, c2p: topology.Customer, bkp: topology.Backup, p2p: topology.Peer, ptt: topology.Sibling,
}

func (k kind) reverse() kind {
	if k <= c2p {
		return k ^ 1
	}
	return k
}

// Stage is all that the validity tables know of a path: its last arc, and
// whether it may still climb. The zero value is that of a path with no arc.
type Stage uint8

const (
	start    Stage = iota
	climbed        // the last arc led to a provider
	level          // it led to a backup or a sibling, and none has led down
	crossed        // it led to a peer
	downhill       // some arc has led to a customer
	stages
	barred = stages
)

// validity is the thesis's tables 3.1 and 3.2, with their equal rows merged. A path
// that starts at a peer may go on to a customer: the thesis ranks that path, and accepts its reverse.
var validity = [stages][kinds]Stage{
	start:    {p2c: downhill, c2p: climbed, bkp: level, p2p: crossed, ptt: level},
	climbed:  {p2c: downhill, c2p: climbed, bkp: level, p2p: crossed, ptt: level},
	level:    {p2c: downhill, c2p: climbed, bkp: level, p2p: barred, ptt: level},
	crossed:  {p2c: downhill, c2p: barred, bkp: barred, p2p: barred, ptt: barred},
	downhill: {p2c: downhill, c2p: barred, bkp: downhill, p2p: barred, ptt: downhill},
}

func (s Stage) then(k kind) (Stage, bool) {
	if s >= stages {
		return barred, false
	}
	return validity[s][k], validity[s][k] != barred
}

// signature sums up a path, from its end back to its start. Each beyond sigBKP is one arc longer.
type signature int32

const (
	sigInvalid signature = iota - 1
	sigEmpty
	sigPTT
	sigP2C
	sigP2P
	sigPBKP
	sigC2P
	sigBKP
)

// algebra is the thesis's table 3.3, but for its last column.
var algebra = [kinds][sigBKP]signature{
	ptt: {sigPTT, sigPTT, sigP2C, sigInvalid, sigBKP, sigC2P},
	p2c: {sigP2C, sigP2C, sigP2C, sigInvalid, sigBKP, sigInvalid},
	p2p: {sigP2P, sigP2P, sigP2P, sigInvalid, sigBKP, sigInvalid},
	c2p: {sigC2P, sigC2P, sigC2P, sigC2P, sigC2P, sigC2P},
	bkp: {sigPBKP, sigBKP, sigPBKP, sigInvalid, sigBKP, sigBKP},
}

// after returns the signature of the path with one more arc at its start.
func (s signature) after(k kind) signature {
	switch {
	case s == sigInvalid, s >= sigBKP && k == p2p:
		return sigInvalid
	case s >= sigBKP:
		return s + 1
	default:
		return algebra[k][s]
	}
}

func (s signature) rank() Rank {
	if s >= sigBKP {
		return Backup + Rank(s-sigBKP)
	}
	return [...]Rank{sigEmpty: Self, sigPTT: Customer, sigP2C: Customer, sigP2P: Peer, sigPBKP: Peer, sigC2P: Provider}[s]
}

// Rank is how good a route is. The lower is preferred, whatever the lengths.
type Rank int32

// The ranks, with the thesis's signatures.
const (
	Self     Rank = iota
	Customer      // P2C and PTT
	Peer          // P2P and PBKP
	Provider      // C2P
	Backup        // (BKP,1); (BKP,y) is Backup + y - 1

	Unreachable Rank = math.MaxInt32
)

// String gives "self", "customer", "peer", "provider", "backup-1", "backup-2" and so on, or "unreachable".
func (r Rank) String() string {
	switch {
	case r == Unreachable:
		return "unreachable"
	case r >= Backup:
		return "backup-" + strconv.Itoa(int(r-Backup)+1)
	default:
		return [...]string{"self", "customer", "peer", "provider"}[r]
	}
}

// tail is all that matters of a path to one who would put arcs before it.
type tail struct {
	signature signature
	follows   uint8 // a bit for each stage at which the tables accept it
}

var emptyTail = tail{sigEmpty, 1<<stages - 1}

// after puts an arc before a path, and reports whether the tables and the algebra both accept that.
// What they refuse they refuse after any other arc too.
func (t tail) after(k kind) (tail, bool) {
	longer := tail{signature: t.signature.after(k)}
	for s := range stages {
		longer.follows |= t.follows >> validity[s][k] & 1 << s
	}
	return longer, longer.signature != sigInvalid && longer.follows&(1<<start) != 0
}
