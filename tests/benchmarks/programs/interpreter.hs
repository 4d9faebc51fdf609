data Term
  = Number Int
  | Var Int
  | Lam Term
  | App Term Term
  | Plus Term Term
  | IfBelow Term Term Term Term
  | Recur Term

data Value = Int Int | Closure [Value] Term

at :: [Value] -> Int -> Value
at [] _ = Int 0
at (v : vs) i = if i == 0 then v else at vs (i - 1)

toInt :: Value -> Int
toInt (Int n) = n
toInt _ = 0

eval :: [Value] -> Term -> Value
eval _ (Number n) = Int n
eval env (Var i) = at env i
eval env (Lam body) = Closure env body
eval env (App f x) = case eval env f of
  Closure inner body -> eval (eval env x : inner) body
  other -> other
eval env (Plus a b) = Int (toInt (eval env a) + toInt (eval env b))
eval env (IfBelow a b t e) = if toInt (eval env a) < toInt (eval env b) then eval env t else eval env e
eval env (Recur body) = let self = eval (self : env) body in self

call :: Int -> Term
call k = App (Var 1) (Plus (Var 0) (Number k))

fibonacci :: Term
fibonacci = Recur (Lam (IfBelow (Var 0) (Number 2) (Var 0) (Plus (call (-1)) (call (-2)))))

main :: IO ()
main = print (toInt (eval [] (App fibonacci (Number 27))))
