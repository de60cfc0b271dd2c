package result

// ASMap sums up the policy routes of a network of autonomous systems.
type ASMap struct {
	Links      RelationshipCounts `json:"links"`
	NoProvider []string           `json:"no_provider"`
	// Destinations is how many the rest covers: all, or an even sample of a very large map.
	Destinations int `json:"destinations"`
	RouteCounts
	Elapsed Millis `json:"elapsed_ms"`
	// Unsolved are the destinations for which the search gave up. No count includes them.
	Unsolved []string `json:"unsolved"`
}

// RelationshipCounts counts links.
type RelationshipCounts struct {
	ProviderCustomer int `json:"provider_customer"`
	Peer             int `json:"peer"`
	Backup           int `json:"backup"`
	Sibling          int `json:"sibling"`
}

// RouteCounts counts ordered pairs of autonomous systems.
type RouteCounts struct {
	Pairs     RankCounts `json:"pairs"`
	Multipath int        `json:"multipath"` // those with several first hops
	// Loops has one for each destination whose next hops hold any: the ASes round it, the first again at the end.
	Loops [][]string `json:"loops"`
}

// RankCounts counts pairs by the rank of their best paths.
type RankCounts struct {
	Customer    int `json:"customer"`
	Peer        int `json:"peer"`
	Provider    int `json:"provider"`
	Backup      int `json:"backup"`
	Unreachable int `json:"unreachable"`
}

// ASRoutes is every autonomous system's route to one.
type ASRoutes struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	To     string `json:"to"`
	// Elapsed covers checking and indexing the map, and computing the routes; not reading the file.
	Elapsed Millis `json:"elapsed_ms"`
	RouteCounts
	Routes []ASRoute `json:"routes"` // best rank first
	Notes  []string  `json:"notes"`
}

// ASRoute is the rank and the first hops of an autonomous system's best paths.
type ASRoute struct {
	From     string   `json:"from"`
	Rank     string   `json:"rank"` // customer, peer, provider, backup-1, backup-2 and so on, or unreachable
	NextHops []string `json:"next_hops"`
}
