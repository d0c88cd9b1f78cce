"""What each lesson says, in Markdown with TeX."""

from typing import NamedTuple


class Lesson(NamedTuple):
    title: str
    text: str


LESSONS = (
    Lesson(
        "Why it is hard",
        r"""
Nitrogen scatters a known share of the light at a shifted wavelength. So the Raman signal $P$ from range $z$ follows
the **density of the air** $\rho$, times one **instrument constant** $C$, and otherwise dims only through extinction.
Its logarithm $y$ is the integral of $x$, the extinction up and down. The **molecules' part** of $x$ follows from
$\rho$ and is subtracted; the rest is the aerosol's. Differentiating divides the noise $\sigma_y$ by the bin width
$\Delta z$: the left panel hardly changes while the right one drowns. Averaging calms it, and blurs the layers.

$$
y(z) = -\ln\frac{P(z)\,z^2}{C\,\rho(z)} = \int_0^z x\,dz'
\qquad\Rightarrow\qquad x = \frac{dy}{dz}, \quad \sigma_x \approx \frac{\sqrt2\,\sigma_y}{\Delta z}
$$
""",
    ),
    Lesson(
        "When to stop",
        r"""
EM starts flat and adds detail with each iteration: first the layers, later the noise. So the true error falls and
then rises, and we must stop without seeing it. The matrix $H$ **sums up** a profile, so $Hx$ is the $y$ that it
predicts, and $\bar P$ the **predicted signal**. The paper stops once the running mean $\Delta_i$ of the residuals is
no larger than the noise $\sigma$ would make it. For Tikhonov a falling $\eta$ plays the part of the iterations. The
**L-curve** is another way to stop: at its corner, a better fit starts to cost a much wilder profile.

$$
x \leftarrow \frac{x}{H^T 1}\, H^T \frac{y}{Hx}
\qquad\text{until}\qquad |\Delta_i| = \Big|\frac1i \sum_{j\le i} \frac{P_j - \bar P_j}{\sigma_j}\Big|
< \frac{K}{\sqrt i} \ \text{ for every } i
$$
""",
    ),
    Lesson(
        "Resolution",
        r"""
Here there is no noise at all, only thin peaks of 100 Mm⁻¹. Given time EM finds every one. Stopped early, it spreads
each peak over its neighbours, most of all in mid-range, yet it keeps the area under them. A few peaks sharpen much
sooner than many, so EM has no single resolution: it depends on the scene. These are the paper's figures 1 and 2.
As before, $H$ sums the extinction $x$ over bins of width $\Delta z$.

$$
y = Hx,
\qquad (Hx)_i = \sum_{j \le i} x_j\,\Delta z,
\qquad \sum_j x_j^{\text{EM}} \approx \sum_j x_j^{\text{true}}
$$
""",
    ),
    Lesson(
        "Noise",
        r"""
Average 30 noisy profiles, run EM, and repeat that 30 times, as in the paper's figure 3. The spread of the results
is a **noise band**. It is narrow, and often misses the truth, because stopping early trades noise for a smoothing
bias, which all repetitions and their mean $\bar x$ share.
Lower $K$: the band widens, the bias shrinks, and the truth is inside more often.

$$
\text{error}^2 = \underbrace{(\bar x - x^{\text{true}})^2}_{\text{bias, not in the band}}
+ \underbrace{\sigma_x^2}_{\text{noise}}
$$
""",
    ),
    Lesson(
        "The methods compared",
        r"""
The paper's figure 4, with scores. Tikhonov and LM treat all bins alike, so they follow the noise high up, where the
signal is weak; EM does so less. The paper guesses that weighting by the noise would cure them: try it. The guided
method is not in the paper. It gains most by taking the shape of the layers from the elastic channel. Tikhonov weighs
the misfit, with a weight $w_i$ for each bin, against the profile's size, with the weight $\eta$.

$$
\hat x = \arg\min_x\ \sum_i w_i\,(Hx - y)_i^2 + \eta\,\lVert x\rVert^2,
\qquad w_i = 1 \ \text{ or } \ 1/\sigma_i^2
$$
""",
    ),
    Lesson(
        "Build an atmosphere",
        r"""
Set the layers and the lidar, and see the counts that it would record. Four times the power or the time halves the
relative noise. Daylight adds to the background $B$, and an incomplete overlap $O$ hides the lowest layers. The
extinction $\alpha$ of aerosol and molecules dims the signal; $\beta$ is the aerosol's backscatter. Then retrieve it,
or hand it out as an exercise and keep the answer.

$$
P(z) = C\,\frac{O(z)}{z^2}\,\rho(z)\,e^{-\int_0^z (\alpha_\text{laser} + \alpha_\text{Raman})\,dz'} + B,
\qquad \text{lidar ratio } S = \alpha / \beta
$$
""",
    ),
)
