/*
 * M. Hashem Pesaran and TengTeng Xu (2011), "Business Cycle Effects of Credit and Technology Shocks
 * in a DSGE Model with Firm Defaults". Equation numbers are the paper's.
 *
 * Every variable is a logarithm. Quantities are in efficiency units (Remark 1), and d is the deposit
 * carried into next quarter, the paper's D(t+1).
 *
 * VARIANT = "banks"     the model of appendix B1
 *           "baseline"  section 6.3: no banks and no idiosyncratic shock; the household supplies all
 *                       capital, so d is next quarter's capital and both rates are its return
 */

@#ifndef VARIANT
  @#define VARIANT = "banks"
@#endif
@#if VARIANT != "banks" && VARIANT != "baseline"
  @#error "VARIANT must be banks or baseline"
@#endif

var
    y        $y$             (long_name='Output')
    c        $c$             (long_name='Consumption')
    n        $n$             (long_name='Hours')
    w        $w$             (long_name='Wage')
    k        $k$             (long_name='Capital')
    d        $d$             (long_name='Deposits')
    r_l      $r_l$           (long_name='Loan rate')
    r_d      $r_d$           (long_name='Deposit rate')
    prod     $prod$          (long_name='Labour productivity')
    u        $u$             (long_name='Technology growth above trend')
@#if VARIANT == "banks"
    l        $l$             (long_name='Loans')
    s        $s$             (long_name='Private equity')
    spread   ${r_l - r_d}$   (long_name='Interest rate spread')
    ln_theta ${\ln\theta}$   (long_name='Loan to deposit ratio')
@#endif
;

varexo
    e_tech   $\varepsilon$   (long_name='Technology shock')
@#if VARIANT == "banks"
    e_credit ${\tilde\eta}$  (long_name='Credit shock')
@#endif
;

parameters
    gamma        $\gamma$               (long_name='Risk aversion')
    chi          $\chi$                 (long_name='Inverse elasticity of labour supply')
    beta         $\beta$                (long_name='Discount factor')
    alpha        $\alpha$               (long_name='Share of capital')
    mu           $\mu$                  (long_name='Trend growth of technology')
    rho_u        $\rho_u$               (long_name='Persistence of technology growth')
    sigma_eps    $\sigma_\varepsilon$   (long_name='Standard deviation of the technology shock')
    sigma_lambda $\sigma_\lambda$       (long_name='Standard deviation of idiosyncratic technology')
    chi_0        $\chi_0$               (long_name='Weight of hours in utility')
    varphi       $\varphi$              (long_name='Exponent of technology')
    M_lambda     $M_\lambda$            (long_name='Mean effect of the idiosyncratic shock')
    M_eps        $M_\varepsilon$        (long_name='Mean effect of the common shock')
@#if VARIANT == "banks"
    upsilon      $\upsilon$             (long_name='Leverage of firms')
    mu_theta     $\mu_\theta$           (long_name='Mean loan to deposit ratio')
    rho_theta    $\rho_\theta$          (long_name='Persistence of the credit shock')
    sigma_eta    $\sigma_\eta$          (long_name='Standard deviation of the credit shock')
    mu_eta       $\mu_\eta$             (long_name='Mean of the credit innovation')
    kappa        $\kappa$               (long_name='Probability of default')
    tau          $\tau$                 (long_name='Probability that revenue falls short of wages')
@#endif
;

// Table 1. The remaining parameters follow from these, in steady_state_model.
gamma = 1;
chi = 0.7;
beta = 0.996;
alpha = 0.35;
mu = 0.003;
rho_u = 0.439;
sigma_eps = 0.011;
@#if VARIANT == "banks"
sigma_lambda = 0.43;
upsilon = 1.43;
mu_theta = 1;
rho_theta = 0.848;
sigma_eta = 0.011;
@#else
sigma_lambda = 0;
@#endif

model;
    # growth = exp(mu + u);
    # surplus = exp(c) - chi_0/(1 + chi)*exp((1 + chi)*n);
    # surplus_next = exp(c(+1)) - chi_0/(1 + chi)*exp((1 + chi)*n(+1));

    [name='Euler equation (B1)']
    1 = beta*(growth*surplus_next/surplus)^(-gamma)*exp(r_d(+1));

    [name='Labour supply (4.2)']
    w = log(chi_0) + chi*n;

    [name='Demand for capital (B3)']
    k = log(alpha*chi_0/(1 - alpha)) + (1 + chi)*n - r_l;

    [name='Hours (B4)']
    n = (log((1 - alpha)/(alpha*chi_0)) + (log(alpha*M_lambda*M_eps) - alpha*r_l)/(1 - alpha))/chi
        + (mu + rho_u*u(-1))/(1 + chi);

    [name='Production (B5)']
    y = log(M_lambda) + varphi*(mu + u) + (1 - alpha)*n + alpha*k;

    [name='Labour productivity']
    prod = y - n;

    [name='Technology growth (4.13)']
    u = rho_u*u(-1) + e_tech;

@#if VARIANT == "banks"
    [name='Resource constraint (B2)']
    exp(y) - exp(c) = exp(s) + growth*exp(d);

    [name='Zero profit of banks (B6)']
    exp(r_d + d(-1)) = (1 - kappa)*exp(r_l + l) - chi_0*(kappa - tau)*exp((1 + chi)*n);

    [name='Leverage of firms (4.7)']
    l = log(1 - 1/upsilon) + k;

    [name='Private equity (4.9)']
    exp(k) = exp(l) + exp(s);

    [name='Supply of loans (4.10)']
    l = ln_theta + d(-1);

    [name='Interest rate spread']
    spread = r_l - r_d;

    [name='Loan to deposit ratio (4.14)']
    ln_theta = mu_eta + rho_theta*ln_theta(-1) + e_credit;
@#else
    [name='Resource constraint']
    exp(y) - exp(c) = growth*exp(d);

    [name='Saving is capital']
    k = d(-1);

    [name='Return on saving']
    r_d = r_l;
@#endif
end;

steady_state_model;
    varphi = (1 - alpha)*chi/(1 + chi);                                             // 4.16
    M_lambda = exp((varphi*sigma_lambda)^2/2);                                      // 3.24
    M_eps = exp((varphi*sigma_eps)^2/2);
    u = 0;
    r_d = gamma*mu - log(beta);                                                     // 4.26
@#if VARIANT == "banks"
    dispersion = varphi*sqrt(sigma_eps^2 + sigma_lambda^2);
    kappa = normcdf(log(1 - alpha/upsilon)/dispersion + dispersion/2);              // 3.25
    tau = normcdf(log(1 - alpha)/dispersion + dispersion/2);                        // 3.29
    mu_eta = (1 - rho_theta)*log(mu_theta) - sigma_eta^2/(2*(1 + rho_theta));       // 3.41
    ln_theta = mu_eta/(1 - rho_theta);                                              // 3.42
    repaid = 1 - kappa - (kappa - tau)*(1 - alpha)/(alpha*(1 - 1/upsilon));
    r_l = r_d - ln_theta - log(repaid);                                             // 4.22 in 4.27
    spread = r_l - r_d;
@#else
    r_l = r_d;
@#endif
    // chi_0 makes hours one (section 5), by 4.23.
    n = 0;
    chi_0 = (1 - alpha)/alpha*(alpha*M_lambda*M_eps*exp(-alpha*r_l))^(1/(1 - alpha))*exp(chi*mu/(1 + chi));
    w = log(chi_0);
    k = log(alpha*chi_0/(1 - alpha)) - r_l;
    y = log(M_lambda) + varphi*mu + alpha*k;                                        // 4.24
    prod = y;
@#if VARIANT == "banks"
    l = log(1 - 1/upsilon) + k;
    s = k - log(upsilon);
    d = l - ln_theta;
    c = log(exp(y) - exp(s) - exp(d + mu));                                         // 4.25
@#else
    d = k;
    c = log(exp(y) - exp(d + mu));
@#endif
end;

shocks;
    var e_tech; stderr sigma_eps;
@#if VARIANT == "banks"
    var e_credit; stderr sigma_eta;
@#endif
end;

steady;
check;
@#if VARIANT == "banks"
stoch_simul(order=1, irf=30) y c n prod l d r_l r_d spread;
@#else
stoch_simul(order=1, irf=30) y c n prod k r_l;
@#endif
