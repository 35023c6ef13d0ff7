/* steady_state() and expectation(), with band-pass moments. Prices are set on old information. */
var demand output price outlook unexpected gap;
varexo e_d e_p;
parameters rho stickiness;
rho = 0.7;
stickiness = 0.6;

model;
    log(demand/2) = rho*log(demand(-1)/2) + e_d;
    output*price = demand;
    gap = output/steady_state(output) - 1;
    log(price) = stickiness*expectation(-1)(log(price) + 0.3*gap) + (1 - stickiness)*0.5*gap + e_p;
    outlook = expectation(-2)(demand(+1)*output) + steady_state(demand^2/output);
    unexpected = output - EXPECTATION(-1)(output);
end;

initval;
    demand = 2; output = 2; price = 1; outlook = 6;
end;

shocks;
    var e_d; stderr 0.03;
    var e_p; stderr 0.01;
end;

steady(tolf=1e-13);
stoch_simul(order=1, bandpass_filter=[6 32]);
