"""The order check, at both sides of each edge of its steps."""

from decimal import Decimal

from ..node import Node
from ..records import ambiguous_symbol, bands, market, on_venue, security
from ..rules import Rule
from ..trial import Trial

UNCHECKED = {"unchecked": ["bands"], "unchecked_sell_short": ["short_sale", "bands"]}
AUCTION, LIMIT_STATE = "market_order_in_auction", "market_order_in_limit_state"

SECURITIES = [
    security("FREE"),
    security("IBM", bands=bands("95.00", "105.00")),
    security("PENY", bands=bands("0.00", "0.000315")),
    # A 32-bit number cannot hold these bands, or tell them from their neighbours.
    security("HUGE", bands=bands("9007199.254741", "999999999.999998")),
    security("SSR", short_sale_rule="R2"),
    security("BOTH", bands=bands("95.00", "105.00"), short_sale_rule="R2"),
    security("LIMT", bands=bands(), market_order_cautions=[LIMIT_STATE], unchecked_sell_short=["short_sale"]),
    security("BARE").changed(order_limits=UNCHECKED),
    security(
        "GME", "paused", bands=bands(), market_order_cautions=[AUCTION], unchecked_sell_short=["short_sale"]
    ),
    # It has resumed, but no order executes until its bands arrive.
    security("WAIT", blocked_by="L16"),
    security("NORULE", "halted").changed(order_limits=UNCHECKED),
    security("NOLIM").without("order_limits"),
    security("VENU", bands=bands()).changed(venues=[on_venue("XBOS", "VENU", unchecked=["bands"])]),
    ambiguous_symbol("BRKB", "BRKB", "BRK.B"),
]

# Prices are in dollars here. The columns are those of the driver's `order`, and then of its reply.
# step symbol venue side      price   bid  ask  displayed  may rule limited_to unchecked cautions
OPEN_MARKET = f"""
1 NEWCO  -    buy        100              -   -   -  no  - - - -
1 BRKB   -    buy        100              -   -   -  no  - - - -
1 NOLIM  -    buy        100              -   -   -  no  - - - -
1 NOLIM  -    sell       -                -   -   -  no  - - - -
1 FREE   -    buy        0.000001         -   -   -  yes - - - -
1 FREE   -    buy        999999999.999999 -   -   -  yes - - - -
1 BARE   -    buy        0                -   -   -  no  - - - -
1 BARE   -    sell       -0.000001        -   -   -  no  - - - -
1 BARE   -    buy        1000000000       -   -   -  no  - - - -
1 BARE   -    sell_short 100              0   -   -  no  - - - -
1 BARE   -    sell_short 100              99  1000000000 -  no - - - -
1 BARE   XB   buy        100              -   -   -  no  - - - -
1 BARE   XBOST buy       100              -   -   -  no  - - - -

2 VENU   -    buy        100  - - -  yes -  - -     -
2 VENU   XNYS buy        100  - - -  yes -  - -     -
2 VENU   XNYS buy        94   - - -  no  L11 - -    -
2 VENU   XBOS buy        100  - - -  no  H8 - bands -

3 BARE   - buy               100 - - -  yes - - bands            -
3 BARE   - sell              100 - - -  yes - - bands            -
3 BARE   - sell_short_exempt 100 - - -  yes - - bands            -
3 BARE   - sell_short        100 - - -  yes - - short_sale,bands -
3 LIMT   - buy               100 - - -  yes -   -   -          -
3 LIMT   - buy               -   - - -  yes L11 105 -          {LIMIT_STATE}
3 LIMT   - sell_short        -   - - -  yes L11 95  short_sale {LIMIT_STATE}
3 LIMT   - sell_short        106 - - -  no  L11 -   short_sale -

4 GME    - buy        100 - - -  no L14 - -          -
4 GME    - buy        94  - - -  no L14 - -          -
4 GME    - buy        106 - - -  no L14 - -          -
4 GME    - sell_short -   - - -  no L14 - short_sale {AUCTION}
4 WAIT   - buy        100 - - -  no L16 - -          -
4 NORULE - buy        100 - - -  no -   - bands      -

6 IBM  - buy               94.999999  - - -  no  L11 -   - -
6 IBM  - buy               95         - - -  yes -   -   - -
6 IBM  - buy               105        - - -  yes -   -   - -
6 IBM  - buy               105.000001 - - -  yes L11 105 - -
6 IBM  - buy               -          - - -  yes L11 105 - -
6 IBM  - sell              105.000001 - - -  no  L11 -   - -
6 IBM  - sell              105        - - -  yes -   -   - -
6 IBM  - sell              95         - - -  yes -   -   - -
6 IBM  - sell              94.999999  - - -  yes L11 95  - -
6 IBM  - sell              -          - - -  yes L11 95  - -
6 IBM  - sell_short        105.000001 - - -  no  L11 -   - -
6 IBM  - sell_short        105        - - -  yes -   -   - -
6 IBM  - sell_short        94.999999  - - -  yes L11 95  - -
6 IBM  - sell_short_exempt 105.000001 - - -  no  L11 -   - -
6 IBM  - sell_short_exempt 105        - - -  yes -   -   - -
6 IBM  - sell_short_exempt -          - - -  yes L11 95  - -
6 FREE - buy               -          - - -  yes -   -   - -
6 PENY - buy               0.000001   - - -  yes -   -        - -
6 PENY - buy               0.000316   - - -  yes L11 0.000315 - -
6 PENY - sell              0.000315   - - -  yes -   -        - -
6 PENY - sell              0.000316   - - -  no  L11 -        - -
6 PENY - sell              -          - - -  yes L11 0        - -
6 HUGE - buy         9007199.254740   - - -  no  L11 -                - -
6 HUGE - buy         9007199.254741   - - -  yes -   -                - -
6 HUGE - sell      999999999.999998   - - -  yes -   -                - -
6 HUGE - sell      999999999.999999   - - -  no  L11 -                - -
6 HUGE - buy       999999999.999999   - - -  yes L11 999999999.999998 - -

7 SSR  - sell_short        100.000001 100        -   -          yes -  - - -
7 SSR  - sell_short        100        100        -   -          no  R2 - - -
7 SSR  - sell_short        99.999999  100        -   -          no  R2 - - -
7 SSR  - sell_short        100        -          -   -          no  R2 - - -
7 SSR  - sell_short        100        -          99  -          no  R2 - - -
7 SSR  - sell_short        -          100        101 -          no  R2 - - -
7 SSR  - sell_short        99         100        -   displayed  yes -  - - -
7 SSR  - sell_short        99         -          -   displayed  yes -  - - -
7 SSR  - sell_short        -          100        -   displayed  no  R2 - - -
7 SSR  - sell_short        99         100.000001 100 -          yes -  - - -
7 SSR  - sell_short        -          100.000001 100 -          yes -  - - -
7 SSR  - sell_short        99         100        100 -          no  R2 - - -
7 SSR  - sell_short_exempt 99         100        -   -          yes -  - - -
7 SSR  - sell              99         100        -   -          yes -  - - -
7 SSR  - buy               99         100        -   -          yes -  - - -
7 FREE - sell_short        99         100        -   -          yes -  - - -
7 BOTH - sell_short        106        107        -   -          no  L11 - - -

8 BOTH - sell_short 94 93  -   -  yes L11 95 - -
8 BOTH - sell_short 94 94  -   -  no  R2  -  - -
8 BOTH - sell_short -  100 -   -  no  R2  -  - -
8 BOTH - sell_short -  101 100 -  yes L11 95 - -
"""

# There is no directory, and IEXG has halted all securities.
HALTED_VENUE = f"""
2 NEWCO -    buy        100 - - -  yes -  - bands            -
2 NEWCO XNYS sell_short 100 - - -  yes -  - short_sale,bands -
2 NEWCO IEXG buy        100 - - -  no  H8 - -                -
2 NEWCO IEXG sell_short -   - - -  no  H8 - short_sale       {AUCTION}
1 BRKB  IEXG buy        100 - - -  no  -  - -                -
1 NOLIM -    buy        100 - - -  no  -  - -                -
4 GME   IEXG buy        100 - - -  no  L14 - -               -
5 IBM   XNYS buy        100 - - -  yes -  - -                -
5 IBM   IEXG buy        100 - - -  no  H8 - -                -
5 IBM   IEXG buy        94  - - -  no  H8 - -                -
5 IBM   IEXG buy        106 - - -  no  H8 - -                -
5 BARE  IEXG buy        100 - - -  no  H8 - bands            -
5 LIMT  IEXG buy        -   - - -  no  H8 - -                {AUCTION}
"""

# The market's record has come, and no security's. IEXG has its own halt too, with no caution.
HALTED_MARKET = f"""
1 NOLIM -    buy        100 - - -  no -   - -                -
4 GME   -    buy        100 - - -  no L14 - -                -
4 WAIT  -    buy        100 - - -  no L16 - -                -
4 VENU  XBOS buy        100 - - -  no H8  - bands            -
5 IBM   -    buy        100 - - -  no M7  - -                -
5 IBM   XNYS buy        94  - - -  no M7  - -                -
5 IBM   -    buy        106 - - -  no M7  - -                -
5 SSR   -    sell_short 100 - - -  no M7  - -                -
5 BARE  -    sell_short 100 - - -  no M7  - short_sale,bands -
5 LIMT  -    buy        -   - - -  no M7  - -                {AUCTION}
5 LIMT  IEXG buy        -   - - -  no H8  - -                -
"""


async def order_check(trial: Trial) -> None:
    """A table of orders, in an open market, on a halted venue and in a halted market."""
    node = await trial.follow(market(), *SECURITIES)
    await _check(trial, node, OPEN_MARKET)

    halted_venue = on_venue("IEXG", "", unchecked_sell_short=["short_sale"], market_order_cautions=[AUCTION])
    open_market = market(
        has_directory=False, unchecked=["bands"], unchecked_sell_short=["short_sale", "bands"]
    )
    node.send(open_market.changed(venues=[halted_venue]))
    await _check(trial, node, HALTED_VENUE)

    node.send(market("halted", market_order_cautions=[AUCTION]).changed(venues=[on_venue("IEXG", "")]))
    await _check(trial, node, HALTED_MARKET)

    # A market record that forbids trading does so even if it names no rule.
    halted = market("halted")
    del halted.data["eligibility"]["order_limits"]
    node.send(halted)
    await _check(trial, node, "5 IBM - buy 100 - - -  no - - - -")


async def _check(trial: Trial, node: Node, table: str) -> None:
    by_step: dict[str, dict[str, str]] = {}
    for row in filter(None, table.splitlines()):
        step, symbol, venue, side, price, bid, ask, displayed, may, rule, limited_to, *lists = row.split()
        question = ["order", symbol, venue, side, *map(_millionths, [price, bid, ask]), displayed]
        by_step.setdefault(step, {})[" ".join(question)] = " ".join(
            [may, rule, _millionths(limited_to), *lists]
        )
    for step, rows in by_step.items():
        await trial.expect(Rule.ORDER, node, rows, f"step {step}")


def _millionths(dollars: str) -> str:
    return dollars if dollars == "-" else str(int(Decimal(dollars).scaleb(6)))
