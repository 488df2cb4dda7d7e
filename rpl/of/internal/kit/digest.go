package kit

// Digest returns the 32-bit FNV-1a hash of b.
func Digest(b []byte) uint32 {
	const offset, prime = 2166136261, 16777619
	h := uint32(offset)
	for _, c := range b {
		h = (h ^ uint32(c)) * prime
	}
	return h
}
