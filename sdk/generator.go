package sdk

type generator interface{}
