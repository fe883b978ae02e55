package wire

import (
	"testing"

	"google.golang.org/protobuf/proto"
)

func TestTheCodecWritesWhatProtobufReads(t *testing.T) {
	states := PackStates(0.5, 3, map[string][]float64{"A": {1, 2, 3}, "B": {4, 5, 6}})
	if fields := states.ProtoReflect().Descriptor().Fields().Len(); fields != 4 {
		t.Fatalf("States has %d fields, and the codec writes 4", fields)
	}
	for _, sent := range []proto.Message{
		&PriceRequest{States: states, ByTrade: true, Trades: []*Trade{{Id: "first"}}},
		&PriceRequest{ByTrade: true},
		&GenerateRequest{From: states, To: 1, Wanted: []string{"A"}},
		&GenerateResponse{States: &States{Factors: []string{"A"}, Levels: [][]byte{{}}}},
		&GenerateResponse{States: &States{}},
		&DescribeRequest{},
	} {
		data, err := Codec.Marshal(sent)
		if err != nil {
			t.Fatal(err)
		}
		got := sent.ProtoReflect().New().Interface()
		if err := proto.Unmarshal(data.Materialize(), got); err != nil || !proto.Equal(got, sent) {
			t.Errorf("sent %v, and got %v: %v", sent, got, err)
		}
	}
}
