package share

// Variant is an algorithm for local protection. Jorge (2007), section 3.2,
// makes five corrections and some changes to that of Kodialam and Lakshman
// (2001), and each is a switch.
type Variant struct{ has feature }

type feature uint16

// A claim is the estimate of what the backups that a demand has so far will add
// to an arc's reservation: Jorge's λ.
const (
	neverItself     feature = 1 << iota // an arc is not its own backup, even for free
	workingRoom                         // a working arc needs room
	winnerClaims                        // a router's claims change only with its label
	keepClaims                          // new claims add to the next router's, not to the merge point's
	roomForClaims                       // a backup arc needs room for the earlier claims too
	nextHopDiscount                     // the next router's claims lower the estimate, not the merge point's
	priceWorking                        // a working arc costs the demand's bandwidth, and the first of equal labels stays
	clamp                               // no estimate exceeds the demand's bandwidth
	noCeiling                           // an estimate above the demand's bandwidth does not bar an arc
	byPeak                              // the estimate starts from the most that a failure diverts onto one arc, not from all that it hits
	safe                                // see [ILEDSafe]

	corrections = neverItself | workingRoom | winnerClaims | keepClaims | roomForClaims
	changes     = nextHopDiscount | priceWorking | clamp | noCeiling | byPeak
)

var (
	// LED is Kodialam and Lakshman's algorithm with the corrections.
	LED = Variant{corrections}
	// LEDb is LED, which no longer bars an arc for a high estimate.
	LEDb = Variant{corrections | noCeiling}
	// ILED is Jorge's improved algorithm.
	ILED = Variant{corrections | changes}
	// ILEDSafe is ILED whose answers always fit: a working arc needs room for the
	// demand's own backups too. A backup ends where it first meets the working
	// path downstream, and of equally cheap ones has the fewest hops.
	ILEDSafe = Variant{corrections | changes | safe}
)

// NeedsActive reports whether the variant reads [Query.Active].
func (v Variant) NeedsActive() bool { return !v.with(byPeak) }

func (v Variant) with(f feature) bool { return v.has&f != 0 }
