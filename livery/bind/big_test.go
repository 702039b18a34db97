package bind_test

import (
	"math/big"
	"strings"
	"testing"

	"github.com/livery/livery/livery/bind"
)

func TestBigNumbersAreBoundedFromEverySource(t *testing.T) {
	type amount struct{ big.Int }
	type head struct {
		Path   *big.Int   `path:"n"`
		Query  *big.Float `query:"n"`
		Header *big.Rat   `header:"N"`
	}
	const tooLong = "must be a number of at most 1000 characters"
	most := strings.Repeat("7", 1000)
	over := most + "7"
	same(t, formValue[*big.Int]("v="+most).value.String(), most)
	formValue[*big.Int]("v="+over).blames(t, 422, "body v "+tooLong)
	formValue[*amount]("v="+over).blames(t, 422, "body v "+tooLong)
	jsonValue[*big.Rat](`"`+over+`"`).blames(t, 422, "body v "+tooLong)
	of(bind.All[head](get("/?n="+over).WithParam("n", over).WithHeader("N", over))).
		blames(t, 400, "path n "+tooLong, "query n "+tooLong, "header N "+tooLong)
}

func TestBigExponentsAreBounded(t *testing.T) {
	for _, text := range []string{"1e1001", "1E-999999", "1e9_999", "0x1p9999", "1e99999999999999999999"} {
		formValue[*big.Rat]("v="+text).fails(t, 422, "exponent from -1000 to 1000")
		jsonValue[*big.Float](`"`+text+`"`).fails(t, 422, "exponent from -1000 to 1000")
	}
	same(t, formValue[*big.Rat]("v=1e1000").value.RatString(), "1"+strings.Repeat("0", 1000))
	same(t, formValue[*big.Int]("v=0xe9999").value.Int64(), 0xe9999)
}
