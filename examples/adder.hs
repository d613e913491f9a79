-- A ripple-carry adder from reversible gates, after Cuccaro, Draper, Kutin and Moulton (2004).
-- Run backward, it subtracts.

-- Flips the target if the control is set.
cnot :: Bool -> Bool -> Bool
cnot control target = if control then not target else target

toffoli :: Bool -> Bool -> Bool -> Bool
toffoli one other target = cnot (one && other) target

-- Pairs of bits of a and b, least significant first, become pairs of bits of a and a + b.
-- case: add ; [(True,True),(True,False),(False,False)] ==> [(True,False),(True,False),(False,True)]
add :: [(Bool, Bool)] -> [(Bool, Bool)]
add bits = result
  where (False, result) = ripple (False, bits)

-- The carry is left in a's place for the higher bits, and cleared on the way back.
ripple :: (Bool, [(Bool, Bool)]) -> (Bool, [(Bool, Bool)])
ripple (carry, []) = (carry, [])
ripple (carry, (a, b) : higher) = (carry', (a', cnot carry' b1) : higher')
  where
    (b1, c1) = (cnot a b, cnot a carry)
    (majority, higher') = ripple (toffoli b1 c1 a, higher)
    a' = toffoli b1 c1 majority
    carry' = cnot a' c1
