package wire

import (
	"errors"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// LayerType is RSVP's gopacket layer type. Importing this package makes
// gopacket decode IP protocol 46 with it.
var LayerType = gopacket.RegisterLayerType(2205, gopacket.LayerTypeMetadata{Name: "RSVP", Decoder: gopacket.DecodeFunc(decodeLayer)})

func init() {
	layers.IPProtocolMetadata[Protocol] = layers.EnumMetadata{DecodeWith: LayerType, Name: "RSVP", LayerType: LayerType}
}

func decodeLayer(data []byte, p gopacket.PacketBuilder) error {
	l := new(Layer)
	if err := l.DecodeFromBytes(data, p); err != nil {
		return err
	}
	p.AddLayer(l)
	return nil
}

// Layer is a Message as a gopacket.DecodingLayer.
type Layer struct {
	layers.BaseLayer
	Message
	// Classes lists the class of every object, in wire order.
	Classes []Class
}

// LayerType implements gopacket.Layer.
func (l *Layer) LayerType() gopacket.LayerType { return LayerType }

// CanDecode implements gopacket.DecodingLayer.
func (l *Layer) CanDecode() gopacket.LayerClass { return LayerType }

// NextLayerType implements gopacket.DecodingLayer.
func (l *Layer) NextLayerType() gopacket.LayerType { return gopacket.LayerTypeZero }

// DecodeFromBytes implements gopacket.DecodingLayer.
func (l *Layer) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	*l = Layer{}
	length, err := l.parse(data, &l.Classes)
	if errors.Is(err, errTruncated) {
		df.SetTruncated()
	}
	l.Contents = data[:length]
	return err
}
