// The peers of PathRuns.cs. eigen.cpp includes this file.
#include <unsupported/Eigen/MatrixFunctions>

struct Correlated : Cv {
    Correlated() { R(0, 1) = R(1, 0) = 0.01; }
};

// One axis at a time, as a reading of one number.
struct Gaps : Planar<1> {
    int count = 0;
    Gaps() { R *= 0.0225; }
    void next(double dt, const double* z) {
        int seen = count++ % 2;
        coast(dt);
        H = Mat<1, 4>::Unit(seen);
        update(Mat<1>(z[seen] - x(seen)));
    }
};

// Rauch-Tung-Striebel, run after the last step. It leaves the first smoothed state in x.
struct Smoothed : Cv {
    struct Kept { Mat<4, 1> x, ahead; Mat<4> P, spread, F; };
    std::vector<Kept> past;
    Smoothed() { past.reserve(Steps); }
    void next(double dt, const double* z) {
        Kept& kept = past.emplace_back();
        kept.x = x, kept.P = P;
        coast(dt);
        kept.ahead = x, kept.spread = P, kept.F = F;
        update(Vector2d(z) - x.head<2>());
        for (int k = past.size() == Steps ? Steps - 1 : -1; k >= 0; k--) {
            Mat<4> gain = past[k].P * past[k].F.transpose() * past[k].spread.inverse();
            x = past[k].x + gain * (x - past[k].ahead);
            P = past[k].P + gain * (P - past[k].spread) * gain.transpose();
        }
    }
};

struct Echo : Radar {
    static Vector3d of(const Vector4d& s) {
        double range = std::sqrt(s(0) * s(0) + s(1) * s(1));
        return {range, std::atan2(s(1), s(0)), (s(0) * s(2) + s(1) * s(3)) / range};
    }
    static Vector3d minus(const Vector3d& a, const Vector3d& b) {
        Vector3d gap = a - b;
        if (std::abs(gap(1)) > M_PI) gap(1) = std::remainder(gap(1), 2 * M_PI);
        return gap;
    }
    static Vector3d heard(const double* z) { return {11 + z[0], 0.46 + 0.1 * z[1], z[2]}; }
};

// alpha = 1, beta = 2 and kappa = 0.
struct Unscented : Echo {
    void next(double dt, const double* z) {
        coast(dt);
        Mat<4> root = P.llt().matrixL();
        Vector3d middle = of(x);
        Mat<3, 4> up, down;
        for (int j = 0; j < 4; j++) {
            up.col(j) = minus(of(x + 2 * root.col(j)), middle);
            down.col(j) = minus(of(x - 2 * root.col(j)), middle);
        }
        Vector3d mean = (up + down).rowwise().sum() / 8;
        Matrix3d S = R + (mul(up, up.transpose()) + mul(down, down.transpose())) / 8 + mean * mean.transpose();
        Mat<4, 3> cross = mul(root, (up - down).transpose()) / 4, gain = mul(cross, S.inverse());
        x += gain * minus(heard(z), middle + mean);
        P -= mul(gain, cross.transpose());
    }
};

struct Iterated : Echo {
    void next(double dt, const double* z) {
        coast(dt);
        Vector4d shift = Vector4d::Zero();
        Mat<4, 3> cross, gain;
        for (int pass = 0; pass < 3; pass++) {
            Vector4d s = x + shift;
            Vector3d expected = of(s);
            Vector2d along = s.head<2>() / expected(0), across = Vector2d(-along(1), along(0)) / expected(0);
            H.row(0).head<2>() = H.row(2).tail<2>() = along;
            H.row(1).head<2>() = across;
            H.row(2).head<2>() = across * (across.dot(s.tail<2>()) * expected(0));
            cross = mul(P, H.transpose());
            Matrix3d S = mul(H, cross) + R;
            gain = mul(cross, S.inverse());
            shift = gain * (minus(heard(z), expected) + H * shift);
        }
        x += shift;
        P -= mul(gain, mul(H, P));
    }
};

// Van Loan: one exponential of twice the size gives F and Q.
struct Damped : Cv {
    Mat<8> blocks = Mat<8>::Zero();
    Damped() {
        for (int i = 0; i < 2; i++) {
            blocks(i, 2 + i) = 1, blocks(2 + i, 2 + i) = -0.3;
            blocks(2 + i, 6 + i) = 1;
        }
        blocks.bottomRightCorner<4, 4>() = -blocks.topLeftCorner<4, 4>().transpose();
    }
    void next(double dt, const double* z) {
        Mat<8> whole = (blocks * (dt + z[2] / 10)).exp();
        F = whole.topLeftCorner<4, 4>();
        Q = whole.topRightCorner<4, 4>() * F.transpose();
        x = F * x;
        cycle();
        update(Vector2d(z) - x.head<2>());
    }
};

// Runge-Kutta 4 on x and on the Lyapunov equation of P.
struct Dragged : Cv {
    Dragged() { x << 0, 0, 1, 1; }
    void next(double dt, const double* z) {
        const double reach[] = {0.5, 0.5, 1, 0}, weight[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
        const Vector4d x0 = x;
        const Mat<4> P0 = P;
        Vector4d s = x;
        Mat<4> spread = P;
        for (int stage = 0; stage < 4; stage++) {
            Vector2d v = s.tail<2>();
            double root = std::sqrt(1 + v.dot(v));
            Matrix2d slope = v * v.transpose() * (-0.05 / root);
            slope.diagonal().array() -= 0.05 * root;
            Mat<4> half;
            half << spread.bottomRows<2>(), mul(slope, spread.bottomRows<2>());
            Mat<4> growth = half + half.transpose();
            growth.diagonal().tail<2>().array() += 1;
            Vector4d rate(v(0), v(1), -0.05 * root * v(0), -0.05 * root * v(1));
            x += weight[stage] * dt * rate, P += weight[stage] * dt * growth;
            s = x0 + reach[stage] * dt * rate, spread = P0 + reach[stage] * dt * growth;
        }
        update(Vector2d(z) - x.head<2>());
    }
};

// The error of the attitude is in the body frame, in rows 6 to 8. To first order in a step's turn, and P is not turned.
struct Attitude : Ins {
    Matrix3d body = Matrix3d::Identity();
    static Matrix3d turn(const Vector3d& v) { return AngleAxisd(v.norm(), v.normalized()).toRotationMatrix(); }
    void next(double dt, const double* z) {
        Vector3d force = Vector3d(z) + Vector3d(0, 0, 9.81) - x.segment<3>(9);
        Matrix3d moved = turn((Vector3d(z + 3) / 10 - x.tail<3>()) * dt);
        for (int i = 0; i < 3; i++) {
            F.block<3, 1>(3, 6 + i) = dt * body * Vector3d::Unit(i).cross(force);
            F(i, 3 + i) = dt, F(6 + i, 12 + i) = -dt;
            Q(3 + i, 3 + i) = 1e-2 * dt * dt, Q(6 + i, 6 + i) = 1e-4 * dt * dt;
        }
        F.block<3, 3>(3, 9) = -dt * body;
        F.block<3, 3>(6, 6) = moved.transpose();
        x.head<3>() += dt * x.segment<3>(3);
        x.segment<3>(3) += dt * (body * force - Vector3d(0, 0, 9.80665));
        cycle();
        update(Mat<6, 1>(z) - x.head<6>());
        body = body * moved * turn(x.segment<3>(6));
        x.segment<3>(6).setZero();
    }
};
