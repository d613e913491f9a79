-- Move-to-front coding, a stage of bzip2: a symbol that was seen lately gets a small number.

-- case: encode ; ("abn","banana") ==> ("anb",[1,1,2,1,1,1])
-- fails: encode ; ("ab","abc")
encode :: (String, String) -> (String, [Int])
encode (table, []) = (table, [])
encode (table, symbol : text) = (final, position : positions)
  where
    (position, others) = remove symbol table
    (final, positions) = encode (symbol : others, text)

-- The caller keeps the symbol, so here it is read-only, and the table's own copy can go.
remove :: Char -> String -> (Int, String)
remove symbol (first : table)
  | first == symbol = (0, table)
  | otherwise = let (position, others) = remove symbol table in (position + 1, first : others)
