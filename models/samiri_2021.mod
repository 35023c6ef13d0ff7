/*
 * Issam Samiri (2021), "Credit Markets, Intermediate Production and the Business Cycle",
 * BCAM Working Paper 2101. Equation numbers are the paper's.
 *
 * The paper does not state the intermediate technology f. Its Table 2 implies f(X) = ln(1 + X).
 *
 * VARIANT = "main"            Table 1
 *           "no_loss"         theta = 0, with chi and Sigma_M recalibrated (Figure 1)
 *           "rbc"             zeta = 0: no intermediate good, with chi recalibrated (Figure 1)
 *           "no_adjustment"   lambda = 0 (Figure 2)
 *           "no_correlation"  rho_M = 0 (Figure 3)
 * Neither lambda nor rho_M moves the steady state, so the last two need no recalibration.
 */

@#ifndef VARIANT
  @#define VARIANT = "main"
@#endif
@#if !(VARIANT in ["main", "no_loss", "rbc", "no_adjustment", "no_correlation"])
  @#error "VARIANT must be main, no_loss, rbc, no_adjustment or no_correlation"
@#endif
@#define CREDIT = VARIANT != "rbc"

var
    Y      $Y$          (long_name='Output')
    C      $C$          (long_name='Consumption')
    K      $K$          (long_name='Capital')
    I      $I$          (long_name='Investment')
    L      $L$          (long_name='Hours')
    w      $w$          (long_name='Wage')
    r_K    ${r^K}$      (long_name='Rental rate of capital')
    R_D    ${R^D}$      (long_name='Gross deposit rate')
    z      ${z^a}$      (long_name='Common efficiency factor')
    log_Y  ${\ln Y}$    (long_name='Log output')
    log_C  ${\ln C}$    (long_name='Log consumption')
    log_I  ${\ln I}$    (long_name='Log investment')
    log_L  ${\ln L}$    (long_name='Log hours')
@#if CREDIT
    X      $X$          (long_name='Loans, equal to deposits')
    g      $g$          (long_name='Intermediate production before efficiency')
    M      $M$          (long_name='Intermediate good')
    Q      $Q$          (long_name='Price of the intermediate good')
    R      $R$          (long_name='Gross loan rate')
    xi     $\xi$        (long_name='Distance to default')
    DP     ${DP}$       (long_name='Default rate')
    Rec    ${Rec}$      (long_name='Recovery from defaulted loans')
    LGD    ${LGD}$      (long_name='Share of defaulted principal lost')
    CS     ${CS}$       (long_name='Credit spread, annual')
    log_X  ${\ln X}$    (long_name='Log loans')
    log_M  ${\ln M}$    (long_name='Log intermediate good')
    log_Q  ${\ln Q}$    (long_name='Log price of the intermediate good')
    log_CS ${\ln CS}$   (long_name='Log credit spread')
@#endif
;

varexo e_a $e$ (long_name='Productivity shock');

parameters
    sigma_H $\sigma_H$  (long_name='Risk aversion')
    eta     $\eta$      (long_name='Curvature of the disutility of labour')
    beta    $\beta$     (long_name='Discount factor')
    chi     $\chi$      (long_name='Disutility of labour')
    alpha   $\alpha$    (long_name='Share of capital in value added')
    delta   $\delta$    (long_name='Depreciation rate')
    rho_a   $\rho_a$    (long_name='Persistence of productivity')
    sigma_a $\sigma_a$  (long_name='Volatility of productivity')
@#if CREDIT
    zeta    $\zeta$     (long_name='Share of the intermediate good')
    Sigma_M $\Sigma_M$  (long_name='Idiosyncratic volatility')
    theta   $\theta$    (long_name='Production lost in default')
    rho_M   $\rho_M$    (long_name='Correlation with the common factor')
    lambda  $\lambda$   (long_name='Cost of changing intermediate production')
@#endif
;

// Table 1
sigma_H = 1;
eta = 1;
beta = 0.996;
alpha = 0.36;
delta = 0.025;
rho_a = 0.79;
sigma_a = 0.011;
@#if CREDIT
zeta = 0.5;
  @#if VARIANT == "no_loss"
// Hours of 0.3 and a default rate of 3.44% a year, as in section 3.1.
chi = 9.54793;
Sigma_M = 0.0219585;
theta = 0;
  @#else
chi = 9.55;
Sigma_M = 0.0218;
theta = 0.601;
  @#endif
  @#if VARIANT == "no_correlation"
rho_M = 0;
  @#else
rho_M = 0.074;
  @#endif
  @#if VARIANT == "no_adjustment"
lambda = 0;
  @#else
lambda = 0.101;
  @#endif
@#endif

model;
@#if CREDIT
    // The loading of log efficiency on the common factor, rho_M*sigma_M in 2.2.
    # loading = rho_M*Sigma_M/sqrt(1 - rho_M^2);
    # efficiency = exp(loading*z + Sigma_M^2/2);
    # efficiency_next = exp(loading*z(+1) + Sigma_M^2/2);
    # loan_growth = X/X(-1) - 1;
    # marginal_g = (1 - lambda*loan_growth^2)/(1 + X) - 2*lambda*loan_growth*log(1 + X)/X(-1);   // 2.9
@#else
    # zeta = 0;
@#endif

    [name='Common efficiency factor (A.1)']
    z = rho_a*z(-1) + e_a;

    [name='Final production (A.6)']
@#if CREDIT
    Y = (exp(sigma_a*z)*L^(1 - alpha)*K(-1)^alpha)^(1 - zeta)*M^zeta;
@#else
    Y = exp(sigma_a*z)*L^(1 - alpha)*K(-1)^alpha;
@#endif

    [name='Demand for capital (A.7)']
    r_K = (1 - zeta)*alpha*Y/K(-1);

    [name='Demand for labour (A.8)']
    w = (1 - zeta)*(1 - alpha)*Y/L;

    [name='Euler equation for deposits (A.10)']
    C^(-sigma_H) = beta*R_D*C(+1)^(-sigma_H);

    [name='Labour supply (A.11)']
    chi*L^eta = w*C^(-sigma_H);

    [name='Euler equation for capital (A.12)']
    C^(-sigma_H) = beta*C(+1)^(-sigma_H)*(1 - delta + r_K(+1));

    [name='Investment']
    I = K - (1 - delta)*K(-1);

    [name='Market for final goods (A.19)']
@#if CREDIT
    Y = C + X + I;
@#else
    Y = C + I;
@#endif

    [name='Log output']
    log_Y = log(Y);

    [name='Log consumption']
    log_C = log(C);

    [name='Log investment']
    log_I = log(I);

    [name='Log hours']
    log_L = log(L);

@#if CREDIT
    [name='Intermediate technology (2.1)']
    g = log(1 + X)*(1 - lambda*loan_growth^2);

    [name='Distance to default (A.3)']
    xi = (loading*z + log(Q*g(-1)/(R(-1)*X(-1))))/Sigma_M;

    [name='Default rate (A.4)']
    DP = normcdf(-xi);

    // The two terms in the derivative of xi cancel: the marginal defaulter earns nothing either way.
    [name='Demand for loans (A.5)']
    R*normcdf(xi(+1)) = marginal_g*Q(+1)*efficiency_next*normcdf(xi(+1) + Sigma_M);

    [name='Demand for the intermediate good (A.9)']
    Q = zeta*Y/M;

    [name='Recovery (A.13)']
    Rec = (1 - theta)*Q*g(-1)*efficiency*normcdf(-xi - Sigma_M);

    [name='Zero expected profit of banks (A.14)']
    R*normcdf(xi(+1)) = R_D - Rec(+1)/X;

    [name='Credit spread (A.15)']
    CS = (R/R_D)^4 - 1;

    [name='Market for the intermediate good (A.16)']
    M = g(-1)*efficiency*(1 - theta*normcdf(-xi - Sigma_M));

    [name='Loss given default']
    LGD = 1 - Rec/(DP*X(-1));

    [name='Log loans']
    log_X = log(X);

    [name='Log intermediate good']
    log_M = log(M);

    [name='Log price of the intermediate good']
    log_Q = log(Q);

    [name='Log credit spread']
    log_CS = log(CS);
@#endif
end;

@#if CREDIT
// Appendix B leaves X, xi and Q to a numerical solver, and gives the rest from them.
initval;
    X = 0.112;
    xi = 2.38;
    Q = 1.12;

    z = 0;
    R_D = 1/beta;                                                                   // B.1
    r_K = 1/beta - 1 + delta;                                                       // B.2
    g = log(1 + X);
    M = g*exp(Sigma_M^2/2)*(1 - theta*normcdf(-xi - Sigma_M));                      // B.3
    Y = Q*M/zeta;                                                                   // B.4
    K = (1 - zeta)*alpha*Y/r_K;                                                     // B.5
    I = delta*K;
    C = Y - X - I;                                                                  // B.6
    L = ((1 - zeta)*(1 - alpha)*Y/(chi*C^sigma_H))^(1/(1 + eta));                   // B.7
    w = (1 - zeta)*(1 - alpha)*Y/L;                                                 // B.8
    DP = normcdf(-xi);
    Rec = (1 - theta)*Q*g*exp(Sigma_M^2/2)*normcdf(-xi - Sigma_M);                  // B.9
    R = (R_D - Rec/X)/normcdf(xi);                                                  // B.10
    CS = (beta*R)^4 - 1;                                                            // B.11
    LGD = 1 - Rec/(DP*X);
    log_X = log(X);
    log_M = log(M);
    log_Q = log(Q);
    log_CS = log(CS);
@#else
steady_state_model;
    z = 0;
    R_D = 1/beta;
    r_K = 1/beta - 1 + delta;
    L = 0.3;
    K = (alpha/r_K)^(1/(1 - alpha))*L;
    Y = r_K*K/alpha;
    I = delta*K;
    C = Y - I;
    w = (1 - alpha)*Y/L;
    chi = w/(C^sigma_H*L^eta);
@#endif
    log_Y = log(Y);
    log_C = log(C);
    log_I = log(I);
    log_L = log(L);
end;

shocks;
    var e_a; stderr 1;
end;

steady(tolf=1e-12);
check;

// The volatilities that the paper calibrates to, then its third-order responses (to a positive shock).
@#if CREDIT
stoch_simul(order=1, hp_filter=1600, irf=0) log_Y log_C log_I log_L log_X log_CS;
stoch_simul(order=3, pruning, irf=20, nomoments, nofunctions) log_Y log_C log_I log_L log_X log_M log_Q DP CS;
@#else
stoch_simul(order=1, hp_filter=1600, irf=0) log_Y log_C log_I log_L;
stoch_simul(order=3, pruning, irf=20, nomoments, nofunctions) log_Y log_C log_I log_L;
@#endif
