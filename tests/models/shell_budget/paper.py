"""Table A2.1 of Pine et al. (2015) written out plainly, in the paper's symbols and for a whole bay.

It shares no code with the package, and keeps the paper's arbitrary shell units.
"""

from math import cos, exp, log, pi

K_SHELL = 1e-4


def simulate(p, area, efforts, recruitment, mortality, first_month, season):
    """Each month's oysters per m2 by age, lengths, shell over the unfished shell, U and kg of meat landed."""
    ages, linf, r0 = range(p.oldest_age_months), p.asymptotic_length_mm, p.unfished_recruits_per_m2 * area

    def v(length):
        return 1 / (1 + exp(-(length - p.min_size_mm) / (p.length_cv / 1.7 * linf)))

    def w(length):
        return p.meat_grams / 1000 * (length / 76.2) ** 3

    def survival(lengths, linf_t, p_y):
        return [exp(-p_y * p.monthly_mortality * linf_t / x) for x in lengths[:-1]] + [0.0]

    length = [linf * (1 - exp(-p.monthly_growth * (a + 1))) for a in ages]
    s0, unfished, fished = survival(length, linf, 1), [1.0], [1.0]
    for a in ages[:-1]:
        unfished.append(unfished[a] * s0[a])
        fished.append(fished[a] * s0[a] * (1 - v(length[a]) * p.base_exploitation))
    phi_l2 = sum(unfished[a] * length[a] ** 2 for a in ages)
    phi_sh = K_SHELL * sum(unfished[a] * (1 - s0[a]) * length[a] ** 2 for a in ages)
    phi_b = sum(fished[a] * v(length[a]) * w(length[a]) for a in ages)
    sb0 = r0 * sum(unfished[a] * length[a] ** 3 for a in ages)
    as0 = r0 * phi_sh / (1 - p.shell_survival)
    l0 = p.compensation * (1 - p.shell_survival) / phi_sh
    linf_max, q0 = linf * p.uncrowded_length_ratio, p.swept_m2_per_trip / area
    q_max = q0 * p.catchability_ratio
    k_growth = (linf_max / linf - 1) / (r0 * phi_l2)
    k_q = (q_max / q0 - 1) / (r0 * phi_b)
    k_density = -log((1 - p.shell_survival) / (l0 * phi_sh)) / (r0 * phi_l2)
    xi = 1 / (p.half_settlement_shell * as0)
    a_set0 = xi * as0 / (1 + xi * as0)
    alpha, beta = p.compensation * r0 * xi / (sb0 * a_set0), (p.compensation - 1) * xi / (sb0 * a_set0)

    n = [r0 * fished[a] * season[(first_month - 2 - a) % 12] for a in ages]
    shell = (
        r0 * K_SHELL * sum(fished[a] * (1 - s0[a]) * length[a] ** 2 for a in ages) / (1 - p.shell_survival)
    )
    months = []
    for t, effort in enumerate(efforts):
        m = (first_month - 1 + t) % 12
        biomass = sum(n[a] * w(length[a]) * v(length[a]) for a in ages)
        u = 1 - exp(-q_max / (1 + k_q * biomass) * effort)
        months.append(([x / area for x in n], length, shell / as0, u, u * biomass))
        l2, sb = (sum(n[a] * length[a] ** power for a in ages) for power in (2, 3))
        linf_t = linf_max / (1 + k_growth * l2)
        k = p.monthly_growth * (1 + p.growth_amplitude * cos(2 * pi * (m + 1 - p.fastest_growth_month) / 12))
        s = survival(length, linf_t, mortality[t])
        if p.recruitment_form == "ricker":
            n1 = l0 * (sb / sb0) ** p.larval_exponent * shell * exp(-k_density * l2)
        else:
            n1 = alpha * sb * shell / (1 + shell * (xi + beta * sb))
        shell = p.shell_survival * shell + K_SHELL * sum(n[a] * (1 - s[a]) * length[a] ** 2 for a in ages)
        n = [n1 * recruitment[t] * season[m]] + [n[a] * s[a] * (1 - v(length[a]) * u) for a in ages[:-1]]
        length = [(1 - exp(-k)) * linf_t + exp(-k) * x for x in [0, *length[:-1]]]
    return [list(column) for column in zip(*months, strict=True)]
