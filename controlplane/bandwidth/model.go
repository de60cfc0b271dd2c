package bandwidth

// ClassType is a DS-TE class type (RFC 4124), from 0 to [MaxClassType]. A higher one is more important.
type ClassType uint8

// Priority is a set-up or holding priority (RFC 3209 section 4.7.1), from 0, the strongest, to [Weakest].
type Priority uint8

// The limits of RFC 4124.
const (
	MaxClassType ClassType = 7
	Weakest      Priority  = 7
)

// Kind names a bandwidth constraints model.
type Kind string

// The models. The empty Kind is None.
const (
	None    Kind = "none"    // one pool for all classes
	MAM     Kind = "mam"     // RFC 4125
	RDM     Kind = "rdm"     // RFC 4127
	MAR     Kind = "mar"     // RFC 4126
	AllocCT Kind = "allocct" // Reale (2011)
)

// Amount is a bandwidth stated outright, or as a share of a link's capacity.
type Amount struct {
	Rate  Rate
	Share float64 // counts if Rate is zero
}

// Model is how every link is divided among class types. The zero value is [None].
type Model struct {
	Kind        Kind
	Constraints []Amount // CT0 first
	Threshold   Amount   // of MAR
	// Strict has MAR give a class no more of the threshold than its constraint covers, as in Jorge (2007).
	Strict bool
	// ByClass lets the class type alone decide who may preempt whom under RDM, as it
	// always does under AllocCT. Holding priority then only orders the victims.
	ByClass bool
	// Listing has AllocCT follow the program printed in Reale (2011), where that differs from its text.
	Listing bool
}

// Cause is why an LSP is evicted from a link.
type Cause string

// The causes of an eviction.
const (
	Preemption Cause = "preemption" // it is weaker than the request
	Devolution Cause = "devolution" // its class has to hand back a loan
)

// Reach is how far a request may go to find room. Each includes those before it.
type Reach uint8

// The reaches, which are the passes of Loan CSPF.
const (
	Idle       Reach = iota // it evicts nobody
	Devolving               // it may call in loans
	Preempting              // it may do all that the model allows
)
