package result

// DetourUsed is a connectivity detour that took an LSP's traffic.
type DetourUsed struct {
	Via  string `json:"via"`
	Rank int    `json:"rank"` // from 1
}
