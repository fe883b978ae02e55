package wire

import (
	"google.golang.org/grpc/encoding"
	grpcproto "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Codec is gRPC's own for protocol buffers, but sends the columns of a message's states without copying
// them. They are nearly all that crosses along paths.
var Codec encoding.CodecV2 = codec{encoding.GetCodecV2(grpcproto.Name)}

type codec struct{ encoding.CodecV2 }

// levelsField is the number of States.levels.
const levelsField = 4

// Marshal writes a message's other fields, then its states but for their levels, and then each column.
// Fields may come in any order, so any reader takes that.
func (c codec) Marshal(v any) (mem.BufferSlice, error) {
	rest, field, states := withoutStates(v)
	if states == nil {
		return c.CodecV2.Marshal(v)
	}
	head, err := proto.Marshal(rest)
	if err != nil {
		return nil, err
	}
	bare, err := proto.Marshal(&States{Count: states.GetCount(), Time: states.GetTime(), Factors: states.GetFactors()})
	if err != nil {
		return nil, err
	}
	body := mem.BufferSlice{mem.SliceBuffer(bare)}
	for _, column := range states.GetLevels() {
		body = append(body, mem.SliceBuffer(appendPrefix(nil, levelsField, len(column))), mem.SliceBuffer(column))
	}
	head = appendPrefix(head, field, body.Len())
	return append(mem.BufferSlice{mem.SliceBuffer(head)}, body...), nil
}

// appendPrefix appends what comes before a field of the given size in bytes.
func appendPrefix(data []byte, field protowire.Number, size int) []byte {
	data = protowire.AppendTag(data, field, protowire.BytesType)
	return protowire.AppendVarint(data, uint64(size))
}

// withoutStates splits a message into its states, with their field's number, and a shallow copy of the rest.
func withoutStates(v any) (rest proto.Message, field protowire.Number, states *States) {
	switch v.(type) {
	case *PriceRequest, *GenerateRequest, *GenerateResponse:
	default:
		return nil, 0, nil
	}
	whole := v.(proto.Message).ProtoReflect()
	copied := whole.New()
	whole.Range(func(f protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		if f.Message() == (*States)(nil).ProtoReflect().Descriptor() {
			field, states = f.Number(), value.Message().Interface().(*States)
		} else {
			copied.Set(f, value)
		}
		return true
	})
	return copied.Interface(), field, states
}
