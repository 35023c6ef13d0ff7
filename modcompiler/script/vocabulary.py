"""Every command, block and option of Dynare 4 to 6, and what modcompiler does with it.

docs/commands.md is written from this table by docs/write_commands.py.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum


class Status(Enum):
    CARRIED = "carried out"
    INERT = "without effect on results"
    OMITTED = "passed over with a warning"
    """It asks for one more output, or another route to the same result."""
    STOPS_RUN = "refused by `run` and `check`"
    """It changes no value that a later command, or `load`, could see."""
    STOPS_ESTIMATION = "refused if an estimation follows"
    STOPS_LATER = "refused"
    STOPS_ALL = "refused wherever it stands"
    """It changes the model itself."""


@dataclass(frozen=True)
class Entry:
    """A command or block. `forms` says what value each option that is carried out takes."""

    status: Status
    note: str = ""
    options: Mapping[str, Status] = field(default_factory=dict)
    forms: Mapping[str, str] = field(default_factory=dict)

    @property
    def advice(self) -> str:
        """The last sentence of the note as the hint of a refusal, if it says what to do."""
        last = self.note.rstrip(".").rpartition(". ")[2]
        if not last or last.startswith(("They ", "These ", "Semi")):
            return "remove it to use the rest of the file"
        return last[0].lower() + last[1:]


def _carried(
    options: str = "",
    *,
    inert: str = "",
    omitted: str = "",
    stops_run: str = "",
    refused: str = "",
    note: str = "",
) -> Entry:
    """`options` lists `name:form`, or a bare name for a flag. The forms are those of `options.FORMS`."""
    forms = {name: form or "flag" for name, _, form in (word.partition(":") for word in options.split())}
    others = {
        Status.INERT: inert,
        Status.OMITTED: omitted,
        Status.STOPS_RUN: stops_run,
        Status.STOPS_LATER: refused,
    }
    statuses = {name: status for status, names in others.items() for name in names.split()}
    return Entry(Status.CARRIED, note, statuses | dict.fromkeys(forms, Status.CARRIED), forms)


def _all(status: Status, note: str, names: str) -> dict[str, Entry]:
    return dict.fromkeys(names.split(), Entry(status, note))


_DISPLAY = (
    "nodisplay graph_format tex irf_plot_threshold dr_display_tol nomodelsummary print noprint graph nograph"
)
_ALGORITHMS = """solve_algo aim_solver k_order_solver dr dr_cycle_reduction_tol dr_cycle_reduction_maxiter
    dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter sylvester sylvester_fixed_point_tol lyapunov
    lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_square_root_solver_tol lyapunov_complex_threshold
    qz_zero_threshold schur_vec_tol"""
_DATA = """datafile:text xls_sheet:any xls_range:text first_obs:any nobs:any prefilter:switch loglinear
    logdata diffuse_filter lik_init:count kalman_algo:count kalman_tol:number diffuse_kalman_tol:number"""
_FILTER_OUTPUTS = "filter_covariance filter_decomposition smoothed_state_uncertainty updated_covariance"
_MODEL = """use_dll block bytecode cutoff mfs static_mfs no_static parallel_local_files
    balanced_growth_test_tol linear_decomposition"""
_SETUP = "periods:count endval_steady datafile:text"
_SOLVER = "maxit:count tolf:number no_homotopy lmmcp:switch linear_approximation noprint print"
_SOLVER_INERT = """tolx stack_solve_algo solve_algo robust_lin_solve markowitz minimal_solving_periods
    endogenous_terminal_period homotopy_initial_step_size homotopy_min_step_size homotopy_alt_starting_point
    homotopy_step_size_increase_success_count steady_solve_algo steady_tolf steady_tolx steady_maxit
    steady_markowitz homotopy_linearization_fallback homotopy_marginal_linearization_fallback"""
_SOLVER_REFUSED = "homotopy_max_completion_share homotopy_exclude_varexo"

BLOCKS: dict[str, Entry] = {
    "model": _carried("linear differentiate_forward_vars:any", inert=_MODEL),
    "steady_state_model": _carried(),
    "initval": _carried("all_values_required"),
    "endval": _carried("all_values_required", refused="learnt_in"),
    "histval": _carried(inert="all_values_required"),
    "shocks": _carried("overwrite", refused="surprise learnt_in"),
    "mshocks": _carried("overwrite", refused="learnt_in relative_to_initval"),
    "homotopy_setup": _carried(refused="from_initval_to_endval"),
    "estimated_params": _carried(
        "overwrite", note="A second block that Dynare 5 and Dynare 6 would read differently is refused."
    ),
    "estimated_params_init": _carried("use_calibration"),
    "estimated_params_bounds": _carried(),
    "estimated_params_remove": _carried(),
    "observation_trends": _carried(),
    "filter_initial_state": _carried(),
    **_all(
        Status.INERT,
        "Only commands and options that are refused read these.",
        """optim_weights osr_params_bounds conditional_forecast_paths shock_groups init2shocks epilogue
        matched_moments matched_irfs matched_irfs_weights svar_identification generate_irfs ramsey_constraints
        calib_var restrictions""",
    ),
    **_all(
        Status.STOPS_ESTIMATION,
        "They change the prior or the likelihood.",
        "irf_calibration moment_calibration heteroskedastic_shocks deterministic_trends",
    ),
    **_all(
        Status.STOPS_ALL,
        "OccBin is not supported. Under perfect foresight, use max, min or an mcp tag.",
        "occbin_constraints",
    ),
    **_all(Status.STOPS_ALL, "Edit the model block itself, or choose equations with @#if.", "model_replace"),
    **_all(Status.STOPS_ALL, "Semi-structural models are not supported.", "pac_target_info"),
}

COMMANDS: dict[str, Entry] = {
    "steady": _carried(
        "tolf:number nocheck homotopy_mode:count homotopy_steps:count noprint print",
        inert="maxit tolx solve_algo markowitz fsolve_options homotopy_force_continue",
    ),
    "model_options": BLOCKS["model"],
    "change_type": _carried("var varexo varexo_det parameters"),
    "sigma_e": Entry(Status.STOPS_LATER, "Give the covariances in a shocks block."),
    "resid": _carried("non_zero"),
    "check": _carried(
        "qz_criterium:number tolf:number nocheck noprint print",
        inert="maxit tolx solve_algo markowitz qz_zero_threshold",
    ),
    "stoch_simul": _carried(
        """order:count linear irf:count irf_shocks:shocks relative_irf ar:count drop:count periods:count
        replic:count pruning loglinear hp_filter:number bandpass_filter:band
        conditional_variance_decomposition:counts qz_criterium:number nocorr nodecomposition nofunctions
        nomoments noprint print nograph graph simul_replic:count irf_plot_threshold:number
        one_sided_hp_filter:number hp_ngrid:count nomodelsummary filtered_theoretical_moments_grid:count
        spectral_density dr_display_tol:number""",
        inert=f"{_DISPLAY} {_ALGORITHMS} simul simul_algo contemporaneous_correlation",
        omitted="simul_seed irf_in_percent",
        stops_run="diagonal_only stderr_multiples",
        refused="partial_information dr_algo",
        note="An order above 3 is refused by `run` and `check`. Correlations are always in the results.",
    ),
    "perfect_foresight_setup": _carried(_SETUP),
    "perfect_foresight_solver": _carried(_SOLVER, inert=_SOLVER_INERT, refused=_SOLVER_REFUSED),
    "simul": _carried(f"{_SETUP} {_SOLVER}", inert=_SOLVER_INERT, refused=_SOLVER_REFUSED),
    "periods": _carried("value:count", note="The old form `periods 100;`."),
    "varobs": _carried(),
    "unit_root_vars": _carried(note="The old spelling of `diffuse_filter`."),
    "data": _carried(
        "file:text first_obs:any last_obs:any nobs:count xls_sheet:any xls_range:text", refused="series"
    ),
    "set_time": _carried(),
    "estimation": _carried(
        f"""{_DATA} presample:count harvey_scale_factor:number qz_criterium:number
        prior_trunc:number mode_file:text mode_compute:any mode_check mh_replic:count
        mh_nblocks:count mh_drop:number mh_jscale:number mh_init_scale:number mh_init_scale_factor:number
        mh_tune_jscale:any mh_conf_sig:number conf_sig:number load_mh_file
        mcmc_jumping_covariance:text sub_draws:count bayesian_irf irf:count irf_shocks:shocks smoother
        relative_irf filtered_vars filter_step_ahead:counts forecast:count moments_varendo plot_priors:switch
        nograph graph consider_only_observed order:count""",
        inert=f"""{_DISPLAY} {_ALGORITHMS} noconstant constant cova_compute mh_recover
        consider_all_endogenous consider_all_endogenous_and_auxiliary dirname optim silent_optimizer
        additional_optimizer_steps posterior_graph posterior_nograph nodiagnostic huge_number
        mh_tune_guess fast_kalman_filter analytic_derivation analytic_derivation_mode
        use_penalized_objective_for_hessian use_univariate_filters_if_singularity_is_detected
        keep_kalman_algo_if_singularity_is_detected rescale_prediction_error_covariance riccati_tol
        no_init_estimation_check_first_obs selected_variables_only smoother_redux
        mode_check_neighbourhood_size mode_check_symmetric_plots mode_check_number_of_points
        no_posterior_kernel_density ar lik_algo posterior_max_subsample_draws load_results_after_load_mh
        taper_steps geweke_interval brooks_gelman_plotrows""",
        omitted=f"""{_FILTER_OUTPUTS} posterior_sampling_method posterior_sampler_options mh_mode
        mh_initialize_from_previous_mcmc mh_initialize_from_previous_mcmc_directory
        mh_posterior_mode_estimation mh_initialize_from_previous_mcmc_record
        mh_initialize_from_previous_mcmc_prior raftery_lewis_diagnostics raftery_lewis_qrs
        conditional_variance_decomposition contemporaneous_correlation""",
        refused="""dsge_var dsge_varlag endogenous_prior conditional_likelihood heteroskedastic_filter
        number_of_particles resampling resampling_threshold resampling_method
        filter_algorithm cpf_weights pruning proposal_approximation distribution_approximation
        nonlinear_filter_initialization particle_filter_options partial_information""",
        note="An order above 1 is refused.",
    ),
    "calib_smoother": _carried(
        f"{_DATA} filtered_vars filter_step_ahead:counts parameter_set:text",
        inert="smoother_redux",
        omitted=_FILTER_OUTPUTS,
        refused="heteroskedastic_filter",
    ),
    "shock_decomposition": _carried(
        f"{_DATA} parameter_set:text nograph",
        inert="colormap nodisplay graph_format",
        stops_run="use_shock_groups init_state with_epilogue forecast_type",
    ),
    "forecast": _carried("periods:count conf_sig:number nograph graph", inert="nodisplay graph_format"),
    "set_dynare_seed": _carried(note="Runs repeat, but the random numbers are not Dynare's."),
    "load_params_and_steady_state": _carried(note="The file is read when the model is compiled."),
    **dict.fromkeys(
        (f"write_latex_{which}_model" for which in ("original", "dynamic", "static")),
        _carried("write_equation_tags"),
    ),
    **_all(
        Status.CARRIED,
        "",
        """write_latex_steady_state_model write_latex_definitions write_latex_parameter_table
        write_latex_prior_table collect_latex_files""",
    ),
    **_all(
        Status.INERT,
        "Only commands and options that are refused read these.",
        "planner_objective osr_params varexobs markov_switching svar svar_global_identification_check",
    ),
    **_all(
        Status.INERT,
        "They tune Dynare's own machinery.",
        "compilation_setup dsample dynare_version",
    ),
    **_all(
        Status.OMITTED,
        "They only print, plot or save. See `modcompiler check` and `run --out`.",
        """model_diagnostics model_info print_bytecode_dynamic_model print_bytecode_static_model rplot
        dynatype dynasave save_params_and_steady_state plot_shock_decomposition
        squeeze_shock_decomposition plot_conditional_forecast generate_trace_plots trace_plot""",
    ),
    **_all(
        Status.STOPS_RUN,
        "These analyses are not supported.",
        """extended_path conditional_forecast det_cond_forecast realtime_shock_decomposition
        initial_condition_decomposition model_comparison bvar_density bvar_forecast bvar_irf sbvar
        ms_estimation ms_simulation ms_compute_mdd ms_compute_probabilities ms_irf ms_forecast
        ms_variance_decomposition prior_function posterior_function""",
    ),
    **_all(
        Status.STOPS_LATER,
        "These analyses are not supported, and they change values that later commands use.",
        """identification sensitivity dynare_sensitivity method_of_moments gmm_estimation smm_estimation
        smoother2histval calib""",
    ),
    **dict.fromkeys(
        ("initval_file", "histval_file"),
        _carried(
            "datafile:text filename:text first_obs:any first_simulation_period:any last_obs:any nobs:count",
            refused="series last_simulation_period",
            note="The file is read when the model is compiled.",
        ),
    ),
    **_all(
        Status.STOPS_LATER,
        "Give surprises to `Model.perfect_foresight` instead.",
        "perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver",
    ),
    **_all(Status.STOPS_ESTIMATION, "Give priors in estimated_params.", "prior subsamples options"),
    **_all(
        Status.STOPS_LATER, "Optimal policy is not supported. Compare rules with `modcompiler sweep`.", "osr"
    ),
    **_all(
        Status.STOPS_ALL,
        "Optimal policy is not supported. Write the planner's first-order conditions in the model block.",
        "ramsey_model ramsey_policy discretionary_policy evaluate_planner_objective",
    ),
    **_all(
        Status.STOPS_ALL,
        "OccBin is not supported. Under perfect foresight, use max, min or an mcp tag.",
        "occbin_setup occbin_solver occbin_graph occbin_write_regimes",
    ),
    **_all(
        Status.STOPS_ALL,
        "Edit the model block itself, or choose equations with @#if.",
        "model_remove var_remove",
    ),
    **_all(
        Status.STOPS_ALL,
        "Semi-structural models are not supported.",
        "var_model var_estimation trend_component_model var_expectation_model pac_model",
    ),
    "external_function": Entry(
        Status.STOPS_ALL, "Only a function that is built in may be declared. Write the formula in the model."
    ),
}

_SAME_NAME = """irf ar drop periods replic simul_replic pruning loglinear logdata hp_filter
    one_sided_hp_filter hp_ngrid filtered_theoretical_moments_grid relative_irf qz_criterium nocorr
    nodecomposition nofunctions nomoments noprint nograph nomodelsummary dr_display_tol
    conditional_variance_decomposition datafile xls_sheet xls_range first_obs nobs prefilter presample
    lik_init diffuse_filter kalman_algo kalman_tol diffuse_kalman_tol prior_trunc mode_file mode_compute
    mh_replic mh_drop mh_jscale mh_init_scale mh_init_scale_factor mh_conf_sig load_mh_file sub_draws
    bayesian_irf smoother filtered_vars filter_step_ahead forecast moments_varendo plot_priors
    homotopy_mode homotopy_steps no_homotopy linear_approximation"""

FIELDS = {name: name for name in _SAME_NAME.split()} | {
    "bandpass.indicator": "bandpass_filter",
    "dynatol.f": "tolf",
    "forecasts.conf_sig": "conf_sig",
    "Harvey_scale_factor": "harvey_scale_factor",
    "impulse_responses.plot_threshold": "irf_plot_threshold",
    "lmmcp.status": "lmmcp",
    "mh_nblck": "mh_nblocks",
    "mode_check.status": "mode_check",
    "simul.maxit": "maxit",
    "solve_tolf": "steady_tolf",
    "SpectralDensity.trigger": "spectral_density",
    "steadystate.nocheck": "nocheck",
}
"""The fields of options_ that MATLAB lines may set, and the option that each stands for."""

_OTHER_INERT_FIELDS = """order TeX verbosity debug console_mode no_graph graph_save_formats
    rplottype initial_date
    MaxNumberOfBytes MaximumNumberOfMegaBytes slowc maxit_ steady solve_tolx dynatol.x simul.robust_lin_solve
    threads parallel parallel_info gstep SpectralDensity.plot Schur_vec_tol dr_cycle_reduction
    dr_logarithmic_reduction sylvester_fp lyapunov_fp lyapunov_db lyapunov_srs fast_kalman optim_opt
    convergence csminwel newrat gmhmaxlik simplex simpsa cmaes saopt particleswarm particle mode_check.nolik
    mode_check.neighbourhood_size mode_check.symmetric_plots mode_check.number_of_points plot_shock_decomp
    initial_condition_decomp ep ms osr ramsey bnlms solveopt prior_interval prior_draws prior_mc usePartInfo
    useAIM"""

INERT_FIELDS = frozenset(_OTHER_INERT_FIELDS.split()) | {
    name
    for entry in COMMANDS.values()
    for name, status in entry.options.items()
    if status in (Status.INERT, Status.OMITTED) and name not in FIELDS and name != "simul"
}
"""Fields of options_, with all below them, that change no result. Each command sets `order` anew."""
