// Every built-in function and the precedence of operators, away from any kink.
var x v logs roots circular inverse normal kinks compared powers;
varexo e_x e_v;
parameters lambda;
lambda = -2^2/8 + 2^-1*2;

model;
    x = 0.4*(1 - lambda) + lambda*x(-1) + e_x;
    v = 0.9 + 0.4*v(-1) + e_v;
    logs = exp(x)*log(v) + ln(x) - log10(v*x(+1));
    roots = sqrt(x + v) + cbrt(v(-1) - x);
    circular = sin(x)*cos(v) + tan(x*v);
    inverse = asin(x) - 2*acos(x/v) + atan(v);
    normal = normcdf(x) + normcdf(x, 0.1, v) + normpdf(v) + normpdf(0.3, x, v) + erf(x*v);
    kinks = max(x, v) + 2*min(x, v^2) + abs(x - v) + sign(x - v)*x;
    compared = (x < v)*x + (x > v)*v + (x <= 1)*v^2 + (v >= 2)*x + (x == v) + (x != v)*x*v;
    powers = -x^2 + v^-x - -v + x/v/2 + (v^x)^2;
end;

initval;
    x = 0.4; v = 1.5;
end;

shocks;
    var e_x; stderr 0.01;
    var e_v; stderr 0.02;
end;

steady(tolf=1e-13);
stoch_simul(order=1);
