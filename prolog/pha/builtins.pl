:- module(pha_builtins,
          [ builtin/1,                  % @Goal
            call_builtin/1,             % +Goal
            evaluate/2                  % +Expression, -Number
          ]).

/** <module> The few pure built-ins that a theory may use

This is the only place where anything from a theory is called.
*/

%!  builtin(@Goal) is semidet.

builtin(true).
builtin(fail).
builtin(false).
builtin(_ = _).
builtin(_ \= _).
builtin(_ == _).
builtin(_ \== _).
builtin(between(_, _, _)).
builtin(_ is _).
builtin(_ =:= _).
builtin(_ =\= _).
builtin(_ < _).
builtin(_ =< _).
builtin(_ > _).
builtin(_ >= _).

%!  call_builtin(+Goal) is nondet.
%
%   Run a Goal that builtin/1 accepts.

call_builtin(true).
call_builtin(X = Y) :- unify_with_occurs_check(X, Y).
call_builtin(X \= Y) :- X \= Y.
call_builtin(X == Y) :- X == Y.
call_builtin(X \== Y) :- X \== Y.
call_builtin(between(Low, High, X)) :- between(Low, High, X).
call_builtin(X is Y) :- evaluate(Y, X).
call_builtin(X =:= Y) :- pure(X - Y), X =:= Y.
call_builtin(X =\= Y) :- pure(X - Y), X =\= Y.
call_builtin(X < Y) :- pure(X - Y), X < Y.
call_builtin(X =< Y) :- pure(X - Y), X =< Y.
call_builtin(X > Y) :- pure(X - Y), X > Y.
call_builtin(X >= Y) :- pure(X - Y), X >= Y.

%!  evaluate(+Expression, ?Number) is semidet.
%
%   As is/2, but without functions such as random/1 and cputime/0.

evaluate(Expression, Number) :-
    pure(Expression),
    Number is Expression.

pure(Term) :-
    (   number(Term)
    ->  true
    ;   var(Term)
    ->  throw(error(instantiation_error, _))
    ;   functor(Term, Name, Arity),
        (   function(Name, Arity)
        ->  forall(arg(_, Term, Argument), pure(Argument))
        ;   throw(error(type_error(evaluable, Name/Arity), _))
        )
    ).

function(+, 2).
function(-, 1).
function(-, 2).
function(*, 2).
function(/, 2).
function(//, 2).
function(**, 2).
function(mod, 2).
function(min, 2).
function(max, 2).
function(abs, 1).
function(exp, 1).
function(log, 1).
function(sqrt, 1).
