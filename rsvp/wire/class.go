package wire

// Class is an object's class number.
type Class uint8

const (
	classNull          Class = 0
	classSession       Class = 1
	classHop           Class = 3
	classTimeValues    Class = 5
	classErrorSpec     Class = 6
	classStyle         Class = 8
	classFlowSpec      Class = 9
	classFilterSpec    Class = 10
	classSender        Class = 11
	classTSpec         Class = 12
	classAdSpec        Class = 13
	classLabel         Class = 16
	classLabelRequest  Class = 19
	classExplicit      Class = 20
	classRecord        Class = 21
	classHello         Class = 22
	classMessageID     Class = 23
	classAck           Class = 24
	classIDList        Class = 25
	classDetour        Class = 63
	classClassType     Class = 66
	classNotifyRequest Class = 195
	classFastReroute   Class = 205
	classAttribute     Class = 207
	classPrivate       Class = 252
)

// Known reports whether Message has a field for some C-Type of the class.
func (c Class) Known() bool { return knownClasses[c] }

// Sizes and constants of the format.
const (
	version         = 1
	headerLen       = 8
	objectHeaderLen = 4

	cTypeIPv4         = 1
	cTypeAffinities   = 1
	cTypeIntServ      = 2
	cTypeTunnel       = 7
	cTypeHelloRequest = 1
	cTypeHelloAck     = 2
	cTypeNack         = 2
	cTypeRecovery     = 1
	cTypeRisks        = 2
	cTypeRepairs      = 3
	cTypeBitRate      = 4

	// enterprise starts each private object. It is the number set aside for examples.
	enterprise = 32473

	subobjectIPv4  = 1
	subobjectLabel = 3
	subobjectLen   = 8
	looseBit       = 0x80
	globalLabel    = 0x01

	serviceGeneral        = 1
	serviceControlledLoad = 5
	tokenBucketHeader     = 127<<24 | 5 // the parameter, and its length in words
	adSpecGeneralLen      = 40
)

// adSpecParameters are the general parameters' numbers (RFC 2210 section 3.3.2).
var adSpecParameters = [4]uint32{4, 6, 8, 10}
