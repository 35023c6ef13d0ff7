// A price level with a unit root, pinned in the steady state by a [static] equation.
@#ifndef HP
  @#define HP = 0
@#endif
var price inflation real_money money;
varexo e_inflation e_money;
parameters level;
level = 2;

model;
    [dynamic]
    price = price(-1)*inflation;
    [static]
    price = level;
    log(inflation) = 0.5*log(inflation(-1)) + 0.1*log(real_money/3) + e_inflation;
    log(real_money/3) = 0.6*log(real_money(-1)/3) - 0.4*log(inflation(+1)) + e_money;
    money = real_money*price;
end;

initval;
    price = 1; inflation = 1.1; real_money = 2; money = 4;
end;

shocks;
    var e_inflation; stderr 0.01;
    var e_money; stderr 0.02;
end;

steady(tolf=1e-13);
stoch_simul(order=1, hp_filter=@{HP});
