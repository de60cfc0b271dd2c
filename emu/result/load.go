package result

// LinkLoad is the traffic on one direction of a link.
type LinkLoad struct {
	Link [2]string `json:"link"`
}
